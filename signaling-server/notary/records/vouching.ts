import { isAssetPath } from '../../../core/protocol/assets';
import type { FileRecord, Refusal } from '../../../core/protocol/record';
import type { FileAsk } from '../../../core/protocol/signaling';
import type { Asker } from '../asker';
import type { LikelyDownloads } from '../pages/likely-downloads';
import type { PageReader } from '../pages/page-reader';
import type { NotaryParts } from '../parts';
import { isStaticPath } from '../permission/paths';
import { refused } from './apply-finding';
import { type Copy, type Decision, decide } from './decide';
import { toRecord } from './file-state';
import { hasValidator } from './terms';
import { keyFor, variantOfKey } from './variants';

/** The most that one ask needs: another's fetch, its own, its variant's, and a confirmation if that took long. */
const MAX_FETCHES_PER_ASK = 5;
const RETRY_MS = {
  alone: 1_000,
  unproven: 2_000,
  linked: 10_000,
  varies: 60_000,
  excluded: 60 * 60_000,
  'over-limit': 10_000,
  'origin-failed': 2_000,
};

/** A decision, and the key of the variant that it is about. */
type Keyed = Decision & { key: string };

export const refusal = (path: string, because: keyof typeof RETRY_MS): Refusal => ({
  path,
  because,
  retryAfterMs: RETRY_MS[because],
});

/** Gives a file's record, or the reason why there is none. */
export class Vouching {
  readonly #parts: NotaryParts;
  readonly #reader: PageReader;
  readonly #downloads: LikelyDownloads;

  constructor(parts: NotaryParts, reader: PageReader, downloads: LikelyDownloads) {
    this.#parts = parts;
    this.#reader = reader;
    this.#downloads = downloads;
  }

  async vouch(ask: FileAsk, asker: Asker): Promise<FileRecord | Refusal> {
    const { path, known, received } = ask;
    const { permission, fetcher, othersOnline } = this.#parts;
    if (!permission.mayTouch(path)) return refusal(path, 'excluded');
    const reportedAtMs = Date.now();
    fetcher.demand.note(path, asker);
    permission.receipts.note(ask, asker, reportedAtMs);
    const copy = received && { version: received.version, receivedAtMs: reportedAtMs - received.ageMs, reportedAtMs };
    if (!othersOnline()) return refusal(path, 'alone');

    let decision = this.#decide(path, asker, copy);
    if (decision.action === 'fetch' && !permission.allows(path, asker)) {
      await this.#reader.seekProof(path, asker);
      decision = this.#decide(path, asker, copy);
    }
    for (let fetches = 0; decision.action === 'fetch'; fetches++) {
      if (fetches === MAX_FETCHES_PER_ASK) return refusal(path, 'origin-failed');
      const { key, conditional } = decision;
      const obstacle = await fetcher.fetch({ path, key, wants: 'file', conditional, asker });
      decision = this.#decide(path, asker, copy);
      if (obstacle && decision.action === 'fetch')
        return refusal(path, obstacle === 'unproven' && this.#isPublicDownload(path) ? 'linked' : obstacle);
    }
    if (decision.action === 'refuse') return { path, because: decision.because, retryAfterMs: decision.retryAfterMs };
    if (decision.action === 'dispute') return this.#dispute(path, decision.key);
    if (decision.refresh) void fetcher.fetch({ path, key: decision.key, wants: 'file', conditional: true, asker });
    const record = this.#record(path, decision);
    if (known === record.version) return { ...record, hashes: [] };
    if (!asker.isMirror) this.#downloads.note(record, Date.now());
    return record;
  }

  /** The record that can be given without a fetch. */
  validRecord(path: string, asker: Asker): FileRecord | undefined {
    const decision = this.#decide(path, asker);
    return decision.action === 'vouch' ? this.#record(path, decision) : undefined;
  }

  /** Has the origin confirm a record that is due, but downloads nothing. It waits only for one that has run out. */
  async confirm(path: string, asker: Asker): Promise<void> {
    const { known, fetcher } = this.#parts;
    const decision = this.#decide(path, asker);
    const isDue = decision.action === 'fetch' || (decision.action === 'vouch' && decision.refresh);
    if (!isDue || !hasValidator(known.stateOf(path).attestation?.headers ?? {})) return;
    const flight = fetcher.fetch({ path, key: decision.key, wants: 'confirmation', conditional: true, asker });
    if (decision.action === 'fetch') await flight;
  }

  #decide(path: string, asker: Asker, copy?: Copy): Keyed {
    const { known, fetcher, limits } = this.#parts;
    const key = keyFor(path, known.stateOf(path).attestation?.headers, asker);
    if (!key) return { action: 'refuse', because: 'varies', retryAfterMs: RETRY_MS.varies, key: path };
    const nowMs = Date.now();
    const isOriginDown = fetcher.hosts.of(path).health.isDown(nowMs);
    return { ...decide({ file: known.stateOf(key), copy, isOriginDown, nowMs }, limits), key };
  }

  #record(path: string, { attestation, validForMs, key }: Keyed & { action: 'vouch' }): FileRecord {
    const embedded = this.#parts.known.links.isEmbedded(path);
    const record = {
      ...toRecord(path, attestation, { validForMs, embedded }, Date.now()),
      variant: variantOfKey(key),
    };
    // Nothing tells such a site's members from strangers, so each visitor has the origin confirm that the bytes are theirs.
    const isForAnyPage = !embedded && attestation.headers.etag && this.#isPublicDownload(path);
    return isForAnyPage ? { ...record, embedded: true, revalidate: true, freshForMs: 0 } : record;
  }

  /** On a site whose every page looks personal, only a public page's link shows that a file is meant for all. */
  #isPublicDownload(path: string): boolean {
    const { known, permission } = this.#parts;
    return isStaticPath(path) && !isAssetPath(path) && known.links.isLinked(path) && permission.looksAllPersonal;
  }

  #dispute(path: string, key: string): Refusal {
    const { site, limits, log, known } = this.#parts;
    known.learn(key, refused(known.stateOf(key), 'disputed', limits.disputeMs, Date.now()));
    log.warn(
      { site: site.root.href, path },
      'A visitor received other bytes than the notary, so the file is not shared',
    );
    return { path, because: 'disputed', retryAfterMs: limits.disputeMs };
  }
}
