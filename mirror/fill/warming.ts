import { setTimeout as sleep } from 'node:timers/promises';
import { hasStaticExtension } from '../../core/static-files';
import { allowance } from '../../peer/allowance';
import { within } from '../../peer/waiting';
import type { Mirror } from '../mirror';
import type { Warn } from '../mirror-error';
import { diskBytesOf } from '../storage/disk-bytes';
import { type Outcome, recordOf } from './fill';
import { MAX_PATHS } from './site-paths';

/** Fewer than a browser asks of a site. */
const AT_ONCE = 4;
const LIST_TIMEOUT_MS = 70_000;
const POLL_MS = 100;
/** Time for a cluster to form, so that what its members have is not fetched again. */
const SETTLE_MS = 4_000;
const RETRY_MS = 3_000;
const ALLOWANCE_RETRY_MS = 60_000;
const MAX_TRIES = 3;
/** Verdicts that say nothing against the file. */
const PASSING: Outcome[] = ['alone', 'no-record', 'origin-failed', 'over-limit'];
/** Disks are never packed to the last block. */
const FULL_SHARE = 0.95;

export interface Warmth {
  /** Here or in the cluster. */
  files: number;
  bytes: number;
  /** Static files that the server would not vouch for, or that could not be fetched. */
  skipped: number;
  isFull: boolean;
}

/** Fetches the files at these paths, and those of the pages among them, until the cluster is full. */
export class Warming {
  readonly #warmth = { skipped: 0, isFull: false };
  /** The size of each file that was got, by path. */
  readonly #got = new Map<string, number>();
  readonly #mirror: Mirror;
  readonly #warn: Warn;
  readonly #signal: AbortSignal;
  readonly #seen = new Set<string>();
  /** Well within the server's limit on messages. */
  readonly #mayAsk = allowance(200, 15);
  #diskBytes = 0;

  constructor(mirror: Mirror, warn: Warn, signal: AbortSignal) {
    this.#mirror = mirror;
    this.#warn = warn;
    this.#signal = signal;
  }

  async run(paths: string[]): Promise<Warmth> {
    await this.#turn();
    if (this.#mirror.pooling.mirrors.size > 1) await sleep(SETTLE_MS);
    const next = paths.values();
    const work = async (): Promise<void> => {
      for (const path of next) await this.#visit(path, true);
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    const { peer, status } = this.#mirror;
    // Some may have been pushed out since. In a cluster they have gone to another member.
    const ready = [...this.#got].filter(([path]) => status.clusterSize > 1 || peer.store.get(path));
    return { ...this.#warmth, files: ready.length, bytes: ready.reduce((sum, [, size]) => sum + size, 0) };
  }

  async #visit(path: string, isListed: boolean): Promise<void> {
    if (this.#seen.has(path) || this.#seen.size >= 2 * MAX_PATHS || this.#warmth.isFull || this.#signal.aborted) return;
    this.#seen.add(path);
    const [pathname = ''] = path.split('?');
    const isPage = isListed && !hasStaticExtension(pathname);
    const files = isPage ? await this.#list(path) : [];
    if (!isPage || this.#mirror.peer.settings.pages !== 'never') await this.#fetch(path, isPage);
    // The notary knows a stylesheet's fonts and pictures once it has vouched for it.
    if (/\.css$/i.test(pathname)) files.push(...(await this.#list(path)));
    for (const file of files) await this.#visit(file, false);
  }

  async #fetch(path: string, isPage: boolean): Promise<void> {
    const { peer, fills, freeSpace } = this.#mirror;
    const warmth = this.#warmth;
    await this.#turn();
    let record = await recordOf(peer, path, this.#signal);
    for (let tries = 1; typeof record === 'string' && PASSING.includes(record) && tries < MAX_TRIES; tries++) {
      if (record === 'over-limit') {
        this.#warn('allowance', 'The server has read as much of the site as it may for now, so warming goes slowly.');
      }
      await sleep(record === 'over-limit' ? ALLOWANCE_RETRY_MS : RETRY_MS);
      await this.#turn();
      record = await recordOf(peer, path, this.#signal);
    }
    // Such a page can never stand in for the origin's.
    if (isPage && (typeof record === 'string' || record.revalidate)) return;
    const { maxDiskBytes, clusterSize } = this.#mirror.status;
    if (typeof record === 'string' || diskBytesOf(record.size) > maxDiskBytes) {
      warmth.skipped++;
      return;
    }
    this.#diskBytes += diskBytesOf(record.size);
    warmth.isFull ||= this.#diskBytes > maxDiskBytes * (clusterSize > 1 ? clusterSize * FULL_SHARE : 1);
    if (warmth.isFull) return;
    const { shortages } = freeSpace;
    const outcome = await fills.warm(path);
    warmth.isFull ||= freeSpace.shortages > shortages;
    if (outcome === 'held' || outcome === 'pooled') this.#got.set(path, record.size);
    else {
      if (outcome !== 'no-room' || !warmth.isFull) warmth.skipped++;
      this.#diskBytes -= diskBytesOf(record.size);
    }
  }

  async #list(path: string): Promise<string[]> {
    const { peer, listings } = this.#mirror;
    await this.#turn();
    const listed = new Promise<string[]>((resolve) => listings.set(path, resolve));
    peer.server.send({ type: 'LIST', payload: { path } });
    const files = await within(LIST_TIMEOUT_MS, listed);
    listings.delete(path);
    return files ?? [];
  }

  async #turn(): Promise<void> {
    while (!this.#signal.aborted && (this.#mirror.state !== 'online' || !this.#mayAsk())) await sleep(POLL_MS);
  }
}
