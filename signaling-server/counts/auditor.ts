import { LRUCache } from 'lru-cache';
import type { Report, ReportedFile } from '../../core/protocol/signaling';
import type { Limits } from '../limits';
import type { Notary } from '../notary/notary';
import type { Attestation } from '../notary/records/file-state';
import type { Member } from '../rooms/member';
import { knownReason } from './reasons';
import type { Tally } from './tally';

const MAX_CREDITS_BYTES = 8_000_000;
const CREDIT_BYTES = 128;
/** A visitor keeps what it got, so it seldom needs a file from peers twice within this time. */
const CREDIT_MS = 10 * 60_000;
/** Visitors report every few seconds, and as soon as they can after an outage. */
const LATE_REPORT_MS = 60_000;
const MAX_PURGED_FILES = 20_000;
/** More than a peer may dial between two reports. */
const MAX_DIALS_PER_REPORT = 100;

type Sizes = Pick<Attestation, 'size' | 'wireBytes' | 'version'>;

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
  /** What was delivered just before a purge is reported after it, when the record has gone. */
  readonly #purged = new LRUCache<string, Sizes>({
    maxSize: MAX_PURGED_FILES,
    sizeCalculation: () => 1,
    ttl: LATE_REPORT_MS,
  });

  constructor(tally: Tally, notary: Notary, limits: Limits) {
    this.#tally = tally;
    this.#notary = notary;
    this.#limits = limits;
  }

  beforePurge(paths: string[]): void {
    for (const path of paths) {
      const { size, wireBytes = 0, version = '' } = this.#notary.stateOf(path).attestation ?? {};
      if (size) this.#purged.set(path, { size, wireBytes, version });
    }
  }

  count({ files, dials }: Report, from: Member): void {
    for (const file of files) {
      // It is counted as a cost, once for each newcomer.
      if (file.path === this.#notary.script.path) continue;
      const bytes = Math.round(this.#believedBytes(file, from));
      if (bytes && from.account.reportedBytes.take(bytes, Date.now())) this.#add(file, bytes, from);
    }
    if (!dials) return;
    this.#tally.add('links:opened', Math.min(dials.opened, MAX_DIALS_PER_REPORT));
    this.#tally.add('links:failed', Math.min(dials.failed, MAX_DIALS_PER_REPORT));
  }

  #believedBytes(file: ReportedFile, from: Member): number {
    const attestation = this.#notary.stateOf(file.path).attestation ?? this.#purged.get(file.path);
    // These may be decoded or as sent, so they are cut down and not scaled.
    if (file.from === 'origin') return Math.min(file.bytes, attestation?.wireBytes ?? this.#limits.maxFileBytes);
    if (!attestation?.size) return 0;
    const key = `${from.id} ${attestation.version} ${file.path}`;
    const claimed = this.#credits.get(key) ?? 0;
    const bytes = Math.min(file.bytes, attestation.size - claimed);
    this.#credits.set(key, claimed + bytes);
    return (bytes * attestation.wireBytes) / attestation.size;
  }

  #add({ path, from, because, later }: ReportedFile, bytes: number, visitor: Member): void {
    if (later !== undefined) this.#tally.add(`${later ? 'later' : 'first'}:${from}`, bytes);
    if (from === 'peers') {
      this.#tally.add('peers', bytes, path);
      this.#notary.noteSaving(bytes, visitor);
    } else {
      this.#notary.noteOriginBytes(bytes);
      const { attestation, refusal } = this.#notary.stateOf(path);
      // Any other URL may be personal, and is not kept.
      const isPublic = attestation ?? (refusal && refusal.because !== 'bad-status');
      this.#tally.add(`origin:${knownReason(because)}`, bytes, isPublic ? path : undefined);
    }
  }
}
