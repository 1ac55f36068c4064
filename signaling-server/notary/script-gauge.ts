import type { Asker } from './asker';
import type { NotaryParts } from './parts';

const MEASURE_PERIOD_MS = 6 * 60 * 60_000;

/** What one download of flower.js costs the owner, which depends on whether the origin compresses it. */
export class ScriptGauge {
  readonly path: string;
  readonly #parts: NotaryParts;
  #measuredAtMs = -Infinity;

  constructor(parts: NotaryParts) {
    this.path = parts.permission.scriptPath;
    this.#parts = parts;
  }

  get bytes(): number | undefined {
    return this.#parts.known.stateOf(this.path).attestation?.wireBytes;
  }

  /** Only called once there is a saving, so a quiet site pays nothing for it. */
  measure(asker: Asker): void {
    const nowMs = Date.now();
    if (nowMs - this.#measuredAtMs < MEASURE_PERIOD_MS || !this.#parts.othersOnline()) return;
    this.#measuredAtMs = nowMs;
    void this.#parts.fetcher.fetch({ path: this.path, wants: 'file', conditional: true, asker });
  }
}
