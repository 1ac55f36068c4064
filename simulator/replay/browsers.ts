import { type Audience, Visit } from './audience';
import type { Request, StaticFile } from './request-table';

/** A hidden tab stops sharing after this long, so a longer silence ends a visit. */
const MAX_SILENCE_S = 600;
/** Browsers behind one address with one user agent. */
const MAX_BROWSERS = 16;
const MAX_LOOKAHEAD = 64;
/** A page's files start within this time. */
const LOAD_S = 2;

interface Browser {
  visit: Visit;
  page: Request;
  lastS: number;
  files: Set<StaticFile>;
}

/** A browser does not download again what it has. */
const has = ({ files }: Browser, { file, answer }: Request): boolean => answer === 'whole' && !!file && files.has(file);

function countDownloads(requests: Request[]): Map<StaticFile, number> {
  const counts = new Map<StaticFile, number>();
  for (const { file, answer } of requests)
    if (file && answer === 'whole') counts.set(file, (counts.get(file) ?? 0) + 1);
  return counts;
}

/** The files that follow a page. One with no referrer belongs to the latest page. */
function filesAfter(requests: Request[], index: number): Request[] {
  const page = requests[index] as Request;
  const next = requests.slice(index + 1, index + MAX_LOOKAHEAD).filter(({ atS }) => atS - page.atS <= LOAD_S);
  const nextPageS = next.find(({ file, atS }) => !file && atS > page.atS)?.atS ?? Infinity;
  return next.filter(({ file, referrer, atS }) => file && (referrer || atS < nextPageS));
}

/** Tells apart the browsers of one address and user agent, as in a school, behind a proxy, or in a trial. */
class Browsers {
  /** The one that was active last comes first. */
  #all: Browser[] = [];
  #count = 0;
  #downloads: Map<StaticFile, number> | undefined;
  #mayBeSeveral: boolean | undefined;
  readonly #repeats: Request[] = [];
  readonly #requests: Request[];
  readonly #visits: Visit[];

  constructor(requests: Request[], visits: Visit[]) {
    this.#requests = requests;
    this.#visits = visits;
  }

  /** Gives false for a request that belongs to no view of a page. */
  add(request: Request, index: number): boolean {
    const live = this.#all.filter(({ lastS }) => request.atS - lastS <= MAX_SILENCE_S);
    const referring = live.filter(({ page }) => page.path === request.referrer);
    const likely = referring.length ? referring : live;
    const browser = request.file
      ? (likely.find((each) => !has(each, request)) ?? likely[0])
      : this.#openerOf(request, index, live, referring);
    if (!browser) return false;
    if (browser !== this.#all[0])
      this.#all = [browser, ...this.#all.filter((other) => other !== browser)].slice(0, MAX_BROWSERS);
    if (has(browser, request)) this.#repeats.push(request);
    if (request.file) browser.files.add(request.file);
    else browser.page = request;
    browser.lastS = request.atS;
    browser.visit.requests.push(request);
    return true;
  }

  /** A repeat shows that a file is not kept, unless two browsers on one page may have been taken for each other. */
  markRepeats(): void {
    for (const request of this.#repeats) {
      this.#downloads ??= countDownloads(this.#requests);
      if ((this.#downloads.get(request.file as StaticFile) as number) > this.#count) request.answer = 'again';
    }
  }

  /** Gives none for what is a script's call, and no page. */
  #openerOf(page: Request, index: number, live: Browser[], referring: Browser[]): Browser | undefined {
    const following = filesAfter(this.#requests, index);
    const own = following.filter(({ referrer }) => !referrer || referrer === page.path);
    const fits = (browser: Browser): boolean => !own.some((request) => has(browser, request));
    const [first] = referring;
    const known = first
      ? (referring.find(fits) ?? this.#splitOff(first) ?? first)
      : (live.length ? live : this.#all.slice(0, 1)).find(fits);
    if (!known || (!first && live.some((browser) => this.#landsAgain(browser, page)))) return this.#arrive(page);
    if (known.lastS < page.atS - MAX_SILENCE_S) return this.#arrive(page, known.visit);
    const isStillThere = following.some(({ referrer }) => referrer === known.page.path);
    const isTooSoon = page.atS - known.page.atS < (page.isHtml ? 1 : LOAD_S);
    const isCall = !own.some(({ referrer }) => referrer) && (isStillThere || isTooSoon);
    return isCall ? undefined : known;
  }

  /** A first page with no files shows no newcomer by its downloads, so asking for it again has to. */
  #landsAgain({ visit }: Browser, page: Request): boolean {
    const [landing, second] = visit.requests;
    if (page.answer !== 'whole' || landing?.path !== page.path || (second?.file && second.atS - landing.atS <= LOAD_S))
      return false;
    this.#downloads ??= countDownloads(this.#requests);
    this.#mayBeSeveral ??= [...this.#downloads.values()].some((count) => count > 1);
    return this.#mayBeSeveral;
  }

  /** The last page had no files and no referrer, and a click on it shows that it was a newcomer's after all. */
  #splitOff(browser: Browser): Browser | undefined {
    const { visit, page } = browser;
    if (page.referrer || visit.requests.at(-1) !== page || visit.requests.length === 1) return undefined;
    visit.requests.pop();
    browser.page = visit.requests.findLast(({ file }) => !file) as Request;
    const newcomer = this.#arrive(page);
    newcomer.visit.requests.push(page);
    return newcomer;
  }

  #arrive(page: Request, earlier?: Visit): Browser {
    const visit = new Visit(page.atS, earlier);
    this.#visits.push(visit);
    if (!earlier) this.#count++;
    return { visit, page, lastS: page.atS, files: new Set() };
  }
}

/** Splits the requests of one address and user agent, which are in order, into visits. */
export function addVisits(requests: Request[], audience: Audience): void {
  const browsers = new Browsers(requests, audience.visits);
  requests.forEach((request, index) => {
    if (!browsers.add(request, index)) audience[request.file ? 'pagelessBytes' : 'callBytes'] += request.bytes;
  });
  browsers.markRepeats();
}
