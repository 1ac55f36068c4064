import { MAX_SCRIPT_BYTES } from '../../core/install';
import type { AddressAccount } from '../admission/address-book';
import type { Fetcher } from './fetching/fetcher';

const MEASURE_PERIOD_MS = 6 * 60 * 60_000;

/** What one download of flower.js costs the owner, which depends on whether the origin compresses it. */
export class ScriptGauge {
  readonly path: string;
  readonly #fetcher: Fetcher;
  /** It outlasts the record, which a purge takes away. */
  #bytes = MAX_SCRIPT_BYTES;
  #measuredAtMs = -Infinity;

  constructor(path: string, fetcher: Fetcher) {
    this.path = path;
    this.#fetcher = fetcher;
  }

  get bytes(): number {
    this.#bytes = this.#fetcher.stateOf(this.path).attestation?.wireBytes ?? this.#bytes;
    return this.#bytes;
  }

  /** Only called once there is a saving, so a quiet site pays nothing for it. */
  measure(account: AddressAccount): void {
    const nowMs = Date.now();
    if (nowMs - this.#measuredAtMs < MEASURE_PERIOD_MS) return;
    this.#measuredAtMs = nowMs;
    void this.#fetcher.fetch({ path: this.path, wants: 'file', conditional: true, account });
  }
}
