import { LRUCache } from 'lru-cache';
import type { Report } from '../../core/protocol/signaling';
import type { Limits } from '../limits';
import type { Notary } from '../notary/notary';
import type { Member } from '../rooms/member';
import { knownReason } from './reasons';
import type { Tally } from './tally';

const MAX_CREDITS_BYTES = 8_000_000;
const CREDIT_BYTES = 128;
/** A visitor keeps what it got, so it seldom needs a file from peers twice within this time. */
const CREDIT_MS = 10 * 60_000;
const MAX_KNOWN_VISITORS = 100_000;

/** Turns what visitors say into counts, in the bytes that the origin sends, and believes no more than could be true. */
export class Auditor {
  readonly #tally: Tally;
  readonly #notary: Notary;
  readonly #limits: Limits;
  /** How much of each version of a file each visitor has claimed from peers. */
  readonly #credits = new LRUCache<string, number>({
    maxSize: MAX_CREDITS_BYTES,
    sizeCalculation: (_, key) => CREDIT_BYTES + key.length,
    ttl: CREDIT_MS,
    noUpdateTTL: true,
  });
  readonly #visitors = new LRUCache<string, true>({ maxSize: MAX_KNOWN_VISITORS, sizeCalculation: () => 1 });

  constructor(tally: Tally, notary: Notary, limits: Limits) {
    this.#tally = tally;
    this.#notary = notary;
    this.#limits = limits;
  }

  /** A newcomer has cost the owner one download of flower.js. */
  noteVisitor(id: string): void {
    if (!this.#visitors.get(id)) this.#tally.add('visitors', 1);
    this.#visitors.set(id, true);
  }

  count({ files }: Report, from: Member): void {
    const nowMs = Date.now();
    for (const file of files) {
      // It is counted as a cost, once for each newcomer.
      if (file.path === this.#notary.script.path) continue;
      const { attestation, refusal } = this.#notary.stateOf(file.path);
      let bytes = Math.min(file.bytes, attestation?.size ?? this.#limits.maxFileBytes);
      if (file.from === 'peers') {
        if (!attestation) continue;
        const key = `${from.id} ${attestation.version} ${file.path}`;
        const claimed = this.#credits.get(key) ?? 0;
        bytes = Math.min(bytes, attestation.size - claimed);
        this.#credits.set(key, claimed + bytes);
      }
      if (attestation?.size) bytes = (bytes * attestation.wireBytes) / attestation.size;
      bytes = Math.round(bytes);
      if (!bytes || !from.account.reportedBytes.take(bytes, nowMs)) continue;
      if (file.from === 'peers') {
        this.#tally.add('peers', bytes, file.path);
        this.#notary.noteSaving(bytes, from);
      } else {
        // Any other URL may be personal, and is not kept.
        const isPublic = attestation ?? (refusal && refusal.because !== 'bad-status');
        this.#tally.add(`origin:${knownReason(file.because)}`, bytes, isPublic ? file.path : undefined);
      }
    }
  }
}
