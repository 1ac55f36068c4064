import type { Limits } from '../../limits';
import type { Log } from '../../log';
import type { Site } from '../../rooms/sites';
import type { Asker } from '../asker';
import { isPageType, isStyleType } from '../pages/read-source';
import type { Visit } from '../permission/may-request';
import type { Permission } from '../permission/permission';
import { applyFinding } from '../records/apply-finding';
import type { Attestation, FileState } from '../records/file-state';
import type { Knowledge } from '../records/knowledge';
import { hasValidator } from '../records/terms';
import { variantOfKey } from '../records/variants';
import { Budget, type BudgetOptions } from './budget';
import { Demand } from './demand';
import { FetchQueue, type Slot } from './fetch-queue';
import { Hosts } from './hosts';
import { type Finding, type Inspection, inspect } from './inspect';
import type { Attempt } from './origin-health';

export interface FetchJob {
  path: string;
  /** Of the variant that is wanted, if the file has several. */
  key?: string;
  wants: Inspection['wants'];
  conditional: boolean;
  asker: Asker;
  /** For a page: the asker's visit to it. */
  visit?: Visit;
}

export interface FetcherOptions extends BudgetOptions {
  site: Site;
  limits: Limits;
  log: Log;
  stalePages?: boolean;
}

/** Why a fetch was not made. */
export type Obstacle = 'alone' | 'unproven' | 'over-limit' | 'origin-failed';

interface Flight {
  /** Everyone who waits for it. */
  askers: Set<Asker>;
  /** The path was purged while the request was under way. */
  isOutdated: boolean;
}

/** The only way to the origin: one fetch at a time for each path, if it is permitted and within the limits. */
export class Fetcher {
  readonly demand: Demand;
  readonly hosts: Hosts;
  readonly #budget: Budget;
  readonly #options: FetcherOptions;
  readonly #known: Knowledge;
  readonly #permission: Permission;
  readonly #queue: FetchQueue;
  readonly #flights = new Map<string, Flight & { landed: Promise<unknown> }>();

  constructor(options: FetcherOptions, known: Knowledge, permission: Permission) {
    const { site, limits } = options;
    this.#options = options;
    this.#known = known;
    this.#permission = permission;
    this.demand = new Demand(limits.maxTableBytes);
    this.hosts = new Hosts(site, limits);
    this.#budget = new Budget(options);
    this.#queue = new FetchQueue(limits);
  }

  /** What fetches that are under way find for these paths is thrown away. */
  outdate(matches: (path: string) => boolean): void {
    for (const [path, flight] of this.#flights) if (matches(path)) flight.isOutdated = true;
  }

  flightOf(path: string): Promise<unknown> | undefined {
    return this.#flights.get(path)?.landed;
  }

  /** Resolves when the path's state is up to date. A fetch that is under way stands in for this one. */
  async fetch(job: FetchJob): Promise<Obstacle | undefined> {
    const { path, key = path, asker } = job;
    const underWay = this.#flights.get(key);
    if (underWay) {
      underWay.askers.add(asker);
      // What stopped another asker's fetch need not stop this one's, so the caller decides again.
      return underWay.landed.then(() => undefined);
    }
    const obstacle = this.#obstacleTo(job);
    if (obstacle) return obstacle;
    if (this.#queue.isFull || !asker.account.fetches.take(1, Date.now())) return 'over-limit';
    const flight: Flight = { askers: new Set([asker]), isOutdated: false };
    const landed = this.#fly(job, flight)
      .catch((err): Obstacle => {
        // Many fetches run with nobody waiting, where an error would end the process.
        this.#options.log.error({ err }, 'The notary failed on a file');
        return 'origin-failed';
      })
      .finally(() => this.#flights.delete(key));
    this.#flights.set(key, Object.assign(flight, { landed }));
    return landed;
  }

  #obstacleTo(job: FetchJob): Obstacle | undefined {
    const { path, key = path, asker, visit } = job;
    const nowMs = Date.now();
    // Every flower.js keeps its copy after this refusal, and asks again.
    if (this.#budget.isSpentFor(asker, nowMs) && !(job.conditional && hasValidator(this.#storedHeaders(job) ?? {})))
      return 'alone';
    if (!this.#permission.allows(path, asker, visit)) return 'unproven';
    const { attestation, neededBytes = 1, failure } = this.#known.stateOf(key);
    if (failure && nowMs < failure.retryAtMs) return 'origin-failed';
    const isAffordable =
      attestation ||
      (asker.account.misses.has(1, nowMs) &&
        this.#budget.allows(neededBytes, !this.demand.isShared(path), asker, nowMs));
    return isAffordable ? undefined : 'over-limit';
  }

  async #fly(job: FetchJob, flight: Flight): Promise<Obstacle | undefined> {
    // Someone who could use peers waits for each page and confirmation, and they are quick.
    const isUrgent = job.wants === 'page' || this.#known.stateOf(job.path).attestation !== undefined;
    const attempt = (isLarge: boolean): Promise<Obstacle | Finding> =>
      this.#queue.run({ isLarge, isUrgent }, (slot) => this.#attempt(job, flight, slot));
    let outcome = await attempt(false);
    if (typeof outcome === 'object' && outcome.is === 'deferred') outcome = await attempt(true);
    if (typeof outcome === 'string') return outcome;
    return outcome.is === 'unaffordable' ? 'over-limit' : undefined;
  }

  async #attempt(job: FetchJob, flight: Flight, slot: Slot): Promise<Obstacle | Finding> {
    const { path, key = path, asker } = job;
    const { site, limits, stalePages } = this.#options;
    // Much may have happened while it queued.
    if (![...flight.askers].some(({ isOpen }) => isOpen)) return 'over-limit';
    const obstacle = this.#obstacleTo(job);
    if (obstacle) return obstacle;
    const isKnown = this.#known.stateOf(path).attestation !== undefined || site.entryPaths.includes(path);
    const attempt: Attempt = { path, isKnown, sentAtMs: Date.now() };
    const { client, doctorClient, health } = this.hosts.of(path);
    if (!health.admit(attempt)) return 'origin-failed';

    const wants = this.#budget.isSpentFor(asker, attempt.sentAtMs) ? 'confirmation' : job.wants;
    const stored = job.conditional ? this.#storedHeaders(job) : undefined;
    const variant = variantOfKey(key);
    const latest = variant && !this.#known.stateOf(key).attestation ? this.#known.stateOf(path).attestation : undefined;
    const spend = (bytes: number): boolean => this.#budget.spend(bytes, !this.demand.isShared(path), asker, Date.now());
    flight.isOutdated = false;
    const finding = await inspect(
      { path, wants, stored, variant, likely: latest?.headers, slot, spend },
      { client: asker.isDoctor ? doctorClient : client, site, limits, stalePages },
    );
    if (flight.isOutdated) return { is: 'unread' };
    if (finding.is === 'failed') this.#onFailure(job, attempt, finding);
    else this.#onAnswer(job, attempt, finding, latest);
    return finding;
  }

  /** None for a text whose links were forgotten, since only its body brings them back. */
  #storedHeaders({ path, key = path, wants }: FetchJob): Inspection['stored'] {
    const headers = this.#known.stateOf(key).attestation?.headers;
    const type = headers?.['content-type'];
    const hasLinks = isPageType(type) || isStyleType(type) || wants === 'sitemap';
    return hasLinks && !this.#known.links.has(path) ? undefined : headers;
  }

  /** `likely` is the other variant that a new one was compared with. */
  #onAnswer(
    { path, key = path, wants, asker }: FetchJob,
    attempt: Attempt,
    finding: Exclude<Finding, { is: 'failed' }>,
    likely?: Attestation,
  ): void {
    const nowMs = Date.now();
    const isAsLikely = likely && finding.is === 'shareable' && !finding.digest;
    const before = isAsLikely ? { attestation: likely } : this.#known.stateOf(key);
    this.hosts.of(path).health.answered(attempt);
    if (finding.is === 'refused') {
      if (!before.attestation && !finding.source?.links.size) asker.account.misses.take(1, nowMs);
      // What a visitor got has turned out not to be there for all, so it justifies no further request.
      this.#permission.receipts.forget(path);
    }
    if ((finding.is === 'refused' && key === path) || (finding.is === 'shareable' && finding.digest))
      this.#known.links.set(path, this.#permission.proofIn(path, finding.source));
    const after = applyFinding(before, finding, attempt.sentAtMs, nowMs);
    const wasRead =
      finding.is === 'shareable' || finding.is === 'refused' || (finding.is === 'unread' && wants === 'page');
    this.#known.learn(key, wasRead ? { ...after, readAtMs: nowMs } : after);
    const latest = this.#known.stateOf(path);
    if (key !== path && after.attestation && after.attestation.headers.vary === latest.attestation?.headers.vary)
      this.#known.learn(path, { ...latest, attestation: after.attestation });
  }

  #onFailure({ path, key = path, asker }: FetchJob, attempt: Attempt, finding: Finding & { is: 'failed' }): void {
    const nowMs = Date.now();
    const before = this.#known.stateOf(key);
    const { url, health } = this.hosts.of(path);
    const wasBackingOff = health.isBackingOff(nowMs);
    health.failed(attempt, finding, nowMs);
    if (!health.isBackingOff(nowMs)) {
      if (!before.attestation) asker.account.misses.take(1, nowMs);
    } else if (!wasBackingOff) {
      this.#options.log.warn({ site: url, cause: finding.cause }, 'The notary cannot fetch from the site');
    }
    const count = (before.failure?.count ?? 0) + 1;
    const failure: FileState['failure'] = {
      count,
      atMs: nowMs,
      retryAtMs: nowMs + health.waitMsFor(attempt, count, finding),
    };
    this.#known.learn(key, { ...before, failure });
  }
}
