import { LRUCache } from 'lru-cache';
import type { AddressAccount } from '../../admission/address-book';
import type { Limits } from '../../limits';
import type { Log } from '../../log';
import type { Site } from '../../rooms/sites';
import { LinkIndex } from '../pages/link-index';
import { isPageType, isStyleType } from '../pages/read-source';
import { Demand } from '../permission/demand';
import { applyFinding } from '../records/apply-finding';
import { bytesInMemory, type FileState } from '../records/file-state';
import { Budget } from './budget';
import { FetchQueue, type Slot } from './fetch-queue';
import { type Finding, type Inspection, inspect } from './inspect';
import { OriginClient } from './origin-client';
import { OriginHealth } from './origin-health';

export interface FetchJob {
  path: string;
  wants: Inspection['wants'];
  conditional: boolean;
  /** Whose limits it counts against. */
  account: AddressAccount;
}

export interface FetcherOptions {
  site: Site;
  limits: Limits;
  log: Log;
  /** What is known of the path has changed, or is gone. */
  onChange(path: string): void;
  /** The change comes from this server's own work. */
  onLearn(path: string): void;
}

/** Why a fetch was not made. */
export type Obstacle = 'over-limit' | 'origin-failed';

/** Makes one site's fetches, one at a time for each path and within the limits, and keeps what they show. */
export class Fetcher {
  readonly files: LRUCache<string, FileState>;
  readonly links: LinkIndex;
  readonly demand: Demand;
  readonly health: OriginHealth;
  readonly budget: Budget;
  readonly client: OriginClient;
  readonly #site: Site;
  readonly #limits: Limits;
  readonly #log: Log;
  readonly #options: FetcherOptions;
  /** Paths that were purged while their fetch was under way. */
  readonly #outdated = new Set<string>();
  readonly #queue: FetchQueue;
  readonly #flights = new Map<string, Promise<Obstacle | undefined>>();

  constructor(options: FetcherOptions) {
    const { site, limits, log, onChange } = options;
    this.#options = options;
    this.#site = site;
    this.#limits = limits;
    this.#log = log;
    this.files = new LRUCache({
      maxSize: limits.maxTableBytes,
      sizeCalculation: bytesInMemory,
      dispose: (_, path, why) => why === 'evict' && onChange(path),
    });
    this.links = new LinkIndex(limits.maxTableBytes);
    this.demand = new Demand(limits.maxTableBytes);
    this.health = new OriginHealth(limits.probePeriodMs);
    this.client = new OriginClient(site, limits.originSilenceMs, site.twin);
    this.budget = new Budget(limits.loneBytesPerDay);
    this.#queue = new FetchQueue(limits);
  }

  stateOf(path: string): FileState {
    return this.files.get(path) ?? {};
  }

  learn(path: string, state: FileState): void {
    this.files.set(path, state);
    this.#options.onChange(path);
    this.#options.onLearn(path);
  }

  forget(matches: (path: string) => boolean): void {
    for (const path of [...this.files.keys()].filter(matches)) {
      this.files.delete(path);
      this.links.set(path, undefined);
      this.#options.onChange(path);
    }
    for (const path of this.#flights.keys()) if (matches(path)) this.#outdated.add(path);
  }

  flightOf(path: string): Promise<unknown> | undefined {
    return this.#flights.get(path);
  }

  /** Resolves when the path's state is up to date. A fetch that is under way stands in for this one. */
  async fetch(job: FetchJob): Promise<Obstacle | undefined> {
    const { path, account } = job;
    const underWay = this.#flights.get(path);
    // What stopped another asker's fetch need not stop this one's, so the caller decides again.
    if (underWay) return underWay.then(() => undefined);
    if (this.#queue.isFull || !this.#isAffordable(job) || !account.fetches.take(1, Date.now())) return 'over-limit';
    const flight = this.#fly(job)
      .catch((err): Obstacle => {
        // Many fetches run with nobody waiting, where an error would end the process.
        this.#log.error({ err }, 'The notary failed on a file');
        return 'origin-failed';
      })
      .finally(() => {
        this.#flights.delete(path);
        this.#outdated.delete(path);
      });
    this.#flights.set(path, flight);
    return flight;
  }

  #isAffordable({ path, account }: FetchJob): boolean {
    const nowMs = Date.now();
    const { attestation, neededBytes = 1 } = this.stateOf(path);
    if (attestation) return true;
    return account.misses.has(1, nowMs) && this.budget.allows(neededBytes, !this.demand.isShared(path), account, nowMs);
  }

  async #fly(job: FetchJob): Promise<Obstacle | undefined> {
    // Someone who could use peers waits for each page and confirmation, and they are quick.
    const isUrgent = job.wants === 'page' || this.stateOf(job.path).attestation !== undefined;
    const attempt = (isLarge: boolean): Promise<Obstacle | Finding> =>
      this.#queue.run({ isLarge, isUrgent }, (slot) => this.#attempt(job, slot));
    let outcome = await attempt(false);
    if (typeof outcome === 'object' && outcome.is === 'deferred') outcome = await attempt(true);
    if (typeof outcome === 'string') return outcome;
    return outcome.is === 'unaffordable' ? 'over-limit' : undefined;
  }

  async #attempt(job: FetchJob, slot: Slot): Promise<Obstacle | Finding> {
    const { path, wants, account } = job;
    const requestedAtMs = Date.now();
    // Much may have happened while it queued.
    if (!this.#isAffordable(job)) return 'over-limit';
    if (!this.health.admitsFetch(requestedAtMs)) return 'origin-failed';
    const stored = job.conditional ? this.#storedHeaders(path) : undefined;
    const spend = (bytes: number): boolean =>
      this.budget.spend(bytes, !this.demand.isShared(path), account, Date.now());
    const context = { client: this.client, site: this.#site, limits: this.#limits };
    this.#outdated.delete(path);
    const finding = await inspect({ path, wants, stored, slot, spend }, context);
    if (this.#outdated.has(path)) return { is: 'unread' };

    const nowMs = Date.now();
    const before = this.stateOf(path);
    this.#noteHealth(path, finding, before, nowMs);
    const isMiss = finding.is === 'refused' ? !finding.source?.links.size : finding.is === 'failed';
    if (isMiss && !before.attestation && !this.health.isDown(nowMs)) account.misses.take(1, nowMs);
    if (finding.is === 'refused' || (finding.is === 'shareable' && finding.digest))
      this.links.set(path, finding.source);
    const after = applyFinding(before, finding, requestedAtMs, nowMs);
    const wasRead =
      finding.is === 'shareable' || finding.is === 'refused' || (finding.is === 'unread' && wants === 'page');
    this.learn(path, wasRead ? { ...after, readAtMs: nowMs } : after);
    return finding;
  }

  /** None for a page or stylesheet whose links were forgotten, since only its body brings them back. */
  #storedHeaders(path: string): Inspection['stored'] {
    const headers = this.stateOf(path).attestation?.headers;
    const type = headers?.['content-type'];
    return (isPageType(type) || isStyleType(type)) && !this.links.has(path) ? undefined : headers;
  }

  #noteHealth(path: string, finding: Finding, before: FileState, nowMs: number): void {
    const wasDown = this.health.isDown(nowMs);
    if (finding.is !== 'failed') this.health.answered();
    else if (finding.isUnreachable) this.health.unreachable(nowMs);
    else if (before.attestation || this.#site.entryPaths.includes(path)) this.health.failed(path, nowMs);
    if (finding.is === 'failed' && !wasDown && this.health.isDown(nowMs)) {
      this.#log.warn({ site: this.#site.root.href, cause: finding.cause }, 'The notary cannot fetch from the site');
    }
  }
}
