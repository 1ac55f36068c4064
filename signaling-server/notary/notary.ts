import { CappedMap } from '../../core/capped-map';
import type { PeerId } from '../../core/ids';
import type { FileRecord, Refusal } from '../../core/protocol/record';
import type { FileAsk, PageAsk, StrangerView } from '../../core/protocol/signaling';
import type { AddressAccount } from '../admission/address-book';
import { Fetcher, type FetcherOptions } from './fetching/fetcher';
import { EVIDENCE_LASTS_MS } from './fetching/origin-health';
import { LikelyDownloads } from './pages/likely-downloads';
import type { LinkKind } from './pages/link-index';
import { isPlainStaticPath, isStaticPath, pathFilter } from './permission/paths';
import { refused } from './records/apply-finding';
import { Archive } from './records/archive';
import { type Copy, type Decision, decide } from './records/decide';
import { type FileState, toRecord } from './records/file-state';
import { hasValidator } from './records/terms';
import { ScriptGauge } from './script-gauge';

export interface NotaryOptions extends FetcherOptions {
  exclude: string[];
  othersOnline(): boolean;
}

export interface Asker {
  readonly id: PeerId;
  readonly account: AddressAccount;
  readonly isMirror: boolean;
  /** The page that it is on. */
  page: string | undefined;
}

/** The most that one ask needs: another's fetch, its own, and a confirmation if that took long. */
const MAX_FETCHES_PER_ASK = 4;
const MAX_LISTED = 4_096;
const RETRY_MS = { alone: 1_000, excluded: 60 * 60_000, 'over-limit': 10_000, 'origin-failed': 2_000 };

export const refusal = (path: string, because: keyof typeof RETRY_MS): Refusal => ({
  path,
  because,
  retryAfterMs: RETRY_MS[because],
});

/** Vouches for one site's public files. */
export class Notary {
  readonly archive: Archive;
  readonly script: ScriptGauge;
  /** Asks that wait for an answer, from all its visitors. */
  openAsks = 0;
  readonly #options: NotaryOptions;
  readonly #fetcher: Fetcher;
  readonly #downloads: LikelyDownloads;
  /** What mirrors have asked for. They know only URLs that came from here or from a public sitemap. */
  readonly #listed = new CappedMap<string, true>(MAX_LISTED);
  readonly #mayTouch: (path: string) => boolean;

  constructor(options: NotaryOptions) {
    this.#options = options;
    this.#fetcher = new Fetcher(options);
    this.#downloads = new LikelyDownloads(options.limits);
    this.#mayTouch = pathFilter(options.site.root.pathname, options.exclude);
    this.archive = new Archive(this.#fetcher, this.#mayTouch, options.onChange);
    this.script = new ScriptGauge(`${options.site.root.pathname}flower.js`, this.#fetcher);
  }

  get fetchedBytes(): number {
    return this.#fetcher.client.receivedBytes;
  }

  stateOf(path: string): FileState {
    return this.#fetcher.stateOf(path);
  }

  noteSaving(bytes: number, account: AddressAccount): void {
    this.#fetcher.budget.earn(bytes, Date.now());
    if (this.#mayTouch(this.script.path) && this.#options.othersOnline()) this.script.measure(account);
  }

  async vouch({ path, known, received }: FileAsk, asker: Asker): Promise<FileRecord | Refusal> {
    if (!this.#mayTouch(path)) return refusal(path, 'excluded');
    this.#noteDemand(path, asker);
    const reportedAtMs = Date.now();
    const copy = received && { version: received.version, receivedAtMs: reportedAtMs - received.ageMs, reportedAtMs };
    if (!this.#options.othersOnline()) return refusal(path, 'alone');

    let decision = this.#decide(path, copy);
    if (decision.action === 'refuse' && decision.because === 'unproven') {
      await this.#seekProof(path, asker);
      decision = this.#decide(path, copy);
    }
    for (let fetches = 0; decision.action === 'fetch'; fetches++) {
      if (fetches === MAX_FETCHES_PER_ASK) return refusal(path, 'origin-failed');
      const { conditional } = decision;
      const obstacle = await this.#fetcher.fetch({ path, wants: 'file', conditional, account: asker.account });
      decision = this.#decide(path, copy);
      if (obstacle && decision.action === 'fetch') return refusal(path, obstacle);
    }
    if (decision.action === 'refuse') return { path, because: decision.because, retryAfterMs: decision.retryAfterMs };
    if (decision.action === 'dispute') return this.#dispute(path);
    if (decision.refresh) void this.#fetcher.fetch({ path, wants: 'file', conditional: true, account: asker.account });
    const record = this.#record(path, decision);
    if (known === record.version) return { ...record, hashes: [] };
    if (!asker.isMirror) this.#downloads.note(record, Date.now());
    return record;
  }

  /** Reads the page if that is allowed and due, and confirms the stale records of its files. It fetches no file. */
  async preparePage({ path, speculative }: PageAsk, asker: Asker): Promise<void> {
    const previous = asker.page;
    if (!speculative) asker.page = path;
    if (!this.#mayTouch(path) || isStaticPath(path)) return;
    if (!speculative) this.#noteDemand(path, asker);
    if (!this.#options.othersOnline()) return;
    // The links that we have are at hand now, and the next asker gets the new ones.
    const isKnown = this.#fetcher.links.has(path);
    const reading = this.#readPageVia(path, previous, asker);
    if (!isKnown) await reading;

    const confirmations = this.#attestedFiles(path).map(([file]) => {
      const decision = this.#decide(file);
      const isDue = decision.action === 'fetch' || (decision.action === 'vouch' && decision.refresh);
      if (!isDue || !hasValidator(this.#fetcher.stateOf(file).attestation?.headers ?? {})) return undefined;
      const flight = this.#fetcher.fetch({
        path: file,
        wants: 'confirmation',
        conditional: true,
        account: asker.account,
      });
      return decision.action === 'fetch' ? flight : undefined;
    });
    await Promise.all(confirmations);
  }

  /** The valid records of a page's files, those that load at once first. */
  recordsOfPage(page: string): { record: FileRecord; kind: LinkKind }[] {
    if (!this.#options.othersOnline()) return [];
    return this.#attestedFiles(page).flatMap(([path, kind]) => {
      const decision = this.#decide(path);
      return decision.action === 'vouch' ? { record: this.#record(path, decision), kind } : [];
    });
  }

  strangerViewOf(page: string): StrangerView | undefined {
    return this.#fetcher.links.get(page)?.stranger;
  }

  /** The large files that a visitor who has opened this page may well download. */
  takeLikelyDownloads(page: string): string[] {
    const source = this.#options.othersOnline() && this.#fetcher.links.get(page);
    return source ? this.#downloads.take(source.links, Date.now()) : [];
  }

  /** The files that a page loads at once, less those that are known not to be shared. */
  eagerFiles(page: string): string[] {
    if (!this.#options.othersOnline()) return [];
    const mayShare = (path: string): boolean => this.#mayTouch(path) && !this.stateOf(path).refusal;
    return [...this.#fetcher.links.filesOf(page)]
      .flatMap(([path, kind]) => (kind === 'eager' && mayShare(path) ? path : []))
      .slice(0, this.#options.limits.maxPageRecords);
  }

  /** For a mirror that warms itself: the files that a page or a stylesheet loads, and the static ones that it links to. */
  async listFiles(path: string, mirror: Asker): Promise<string[]> {
    this.#noteDemand(path, mirror);
    if (this.#options.othersOnline()) await this.#readPage(path, mirror);
    return [...(this.#fetcher.links.get(path)?.links ?? [])].flatMap(([file, kind]) =>
      (kind !== 'link' || isStaticPath(file)) && this.#mayTouch(file) && file !== this.script.path ? file : [],
    );
  }

  close(): void {
    this.#fetcher.client.close();
  }

  /** A mirror is no second visitor, so what only it and one visitor want stays within the budget for lone files. */
  #noteDemand(path: string, { id, isMirror }: Asker): void {
    if (isMirror) this.#listed.set(path, true);
    else this.#fetcher.demand.note(path, id);
  }

  #attestedFiles(page: string): [string, LinkKind][] {
    return [...this.#fetcher.links.filesOf(page)]
      .filter(([path]) => this.#fetcher.stateOf(path).attestation)
      .sort(([, a], [, b]) => Number(b === 'eager') - Number(a === 'eager'))
      .slice(0, this.#options.limits.maxPageRecords);
  }

  #isProven(path: string): boolean {
    const { links, demand } = this.#fetcher;
    const { entryPaths, root } = this.#options.site;
    return (
      entryPaths.includes(path) ||
      path === `${root.pathname}index.html` ||
      links.isLinked(path) ||
      demand.isShared(path) ||
      this.#listed.has(path)
    );
  }

  #decide(path: string, copy?: Copy): Decision {
    const nowMs = Date.now();
    const file = this.#fetcher.stateOf(path);
    const isProven =
      this.#isProven(path) || file.hasChanged === true || (copy !== undefined && isPlainStaticPath(path));
    const isOriginDown = this.#fetcher.health.isDown(nowMs);
    return decide({ file, copy, isProven, isOriginDown, nowMs }, this.#options.limits);
  }

  #record(path: string, { attestation, validForMs }: Decision & { action: 'vouch' }): FileRecord {
    return toRecord(path, attestation, { validForMs, embedded: this.#fetcher.links.isEmbedded(path) }, Date.now());
  }

  #dispute(path: string): Refusal {
    const { site, limits, log } = this.#options;
    this.#fetcher.learn(path, refused(this.#fetcher.stateOf(path), 'disputed', limits.disputeMs, Date.now()));
    log.warn(
      { site: site.root.href, path },
      'A visitor received other bytes than the notary, so the file is not shared',
    );
    return { path, because: 'disputed', retryAfterMs: limits.disputeMs };
  }

  /** Looks for a link to the path in the asker's page, in the stylesheets of that page, and in the entry pages. */
  async #seekProof(path: string, asker: Asker): Promise<void> {
    const { page } = asker;
    if (page !== undefined) {
      await this.#readPageVia(page, undefined, asker);
      if (this.#isProven(path)) return;
      const styles = [...this.#fetcher.links.filesOf(page).keys()].filter((file) => /\.css(\?|$)/i.test(file));
      await Promise.all(styles.map((style) => this.#fetcher.flightOf(style)));
    }
    if (!this.#isProven(path)) await this.#readEntryPages(asker);
  }

  /** A page that is not known to be public may be linked from the one before it, or from an entry page. */
  async #readPageVia(path: string, previous: string | undefined, asker: Asker): Promise<void> {
    if (!this.#isProven(path) && previous !== undefined) await this.#readPage(previous, asker);
    if (!this.#isProven(path)) await this.#readEntryPages(asker);
    await this.#readPage(path, asker);
  }

  async #readEntryPages(asker: Asker): Promise<void> {
    await Promise.all(this.#options.site.entryPaths.map((path) => this.#readPage(path, asker)));
  }

  async #readPage(path: string, { account }: Asker): Promise<void> {
    if (!this.#mayTouch(path) || isStaticPath(path) || !this.#isProven(path)) return;
    const { limits } = this.#options;
    const { readAtMs = -Infinity, failedAtMs = -Infinity } = this.#fetcher.stateOf(path);
    const nowMs = Date.now();
    if (nowMs - readAtMs < limits.rereadPageMs || nowMs - failedAtMs < limits.probePeriodMs) return;
    const isFailing = this.#fetcher.health.isDown(nowMs) || nowMs - failedAtMs < EVIDENCE_LASTS_MS;
    const flight = this.#fetcher.fetch({ path, wants: 'page', conditional: true, account });
    if (!isFailing) await flight;
  }
}
