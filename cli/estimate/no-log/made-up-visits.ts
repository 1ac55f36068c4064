import { seededRandom } from '../../../core/random';
import { MEAN_VISIT_MS, type Page, RETURNING_SHARE, randomVisits } from '../../../simulator/audience/workload';
import { pick } from '../../../simulator/network/distributions';
import { Traffic } from '../../../simulator/replay/traffic';
import type { SampledFile, SiteSample } from './sample-site';

const DAY_MS = 86_400_000;
const MAX_DAYS = 30;
const MAX_VISITS = 15_000;
const MAX_REQUESTS = 600_000;
const MAX_SITE_PAGES = 200;
/** Assumed of a file that a page need not load at once. */
export const LATER = { oneViewIn: 3, afterS: 10 };
/** Any sooner, and it would be the same visit. */
const RETURN_AFTER_MS = 3_600_000;
/** Marks the stand-in for a file of a page that was not read. */
const STAND_IN = '?like-this-on-page=';

type SitePage = SiteSample['pages'][0];

interface Browser {
  address: string;
  phone: boolean;
  cache: Set<string>;
  lastMs: number;
}

export const onlineAt = (visitsPerDay: number): number => (visitsPerDay * MEAN_VISIT_MS) / DAY_MS;

/** A page that was not read is taken to be like one that was, with files of its own where that one has them. */
function wholeSite({ pages, knownPages }: SiteSample): SitePage[] {
  const uses = new Map<string, number>();
  for (const { path } of pages.flatMap(({ files }) => files)) uses.set(path, (uses.get(path) ?? 0) + 1);
  return Array.from({ length: Math.min(MAX_SITE_PAGES, Math.max(knownPages, pages.length)) }, (_, index) => {
    const like = pages[index % pages.length] as SitePage;
    if (index < pages.length) return like;
    const own = (file: SampledFile): SampledFile =>
      pages.length > 1 && uses.get(file.path) === 1 ? { ...file, path: file.path + STAND_IN + index } : file;
    return { ...like, path: like.path + STAND_IN + index, files: like.files.map(own) };
  });
}

/** The log that the simulator's audience would leave on this site: of a month, or of less where that would be long. */
export function makeUpVisits(
  sample: SiteSample,
  visitsPerDay: number,
): { traffic: Traffic; pages: number; days: number } {
  const random = seededRandom(1);
  const site = new Map(wholeSite(sample).map((page): [Page, SitePage] => [{ htmlBytes: page.bytes, files: [] }, page]));
  const traffic = new Traffic();
  const browsers: Browser[] = [];
  let visits = 0;
  let days = 0;
  for (const visit of randomVisits([...site.keys()], onlineAt(visitsPerDay), random)) {
    days = Math.min(MAX_DAYS, visit.startMs / DAY_MS);
    if (days === MAX_DAYS || visits++ === MAX_VISITS || traffic.total.requests > MAX_REQUESTS) break;
    const earlier = random() < RETURNING_SHARE ? pick(browsers, random) : undefined;
    const isBack = earlier && earlier.lastMs < visit.startMs - RETURN_AFTER_MS;
    const browser = isBack
      ? earlier
      : { address: `${visits}`, phone: visit.phone, cache: new Set<string>(), lastMs: 0 };
    if (!isBack) browsers.push(browser);
    const { address, phone, cache } = browser;
    const who = {
      address,
      host: '',
      method: 'GET',
      status: 200,
      agent: '',
      device: phone ? 'phone' : 'computer',
    } as const;
    let referrerPath = '';
    browser.lastMs = visit.startMs;
    for (const { page, stayMs } of visit.views) {
      const { path, bytes, files } = site.get(page) as SitePage;
      const atS = Math.floor(browser.lastMs / 1000);
      traffic.add({ ...who, atS, path, bytes, referrerPath, known: 'page' });
      referrerPath = path;
      for (const file of files) {
        const isLoaded = file.isEager || (stayMs > 1000 * (LATER.afterS + 1) && random() < 1 / LATER.oneViewIn);
        if (!isLoaded || cache.has(file.path)) continue;
        cache.add(file.path);
        const known = file.isShareable ? 'file' : 'unshared';
        traffic.add({ ...who, ...file, atS: atS + (file.isEager ? 0 : LATER.afterS), referrerPath, known });
      }
      browser.lastMs += stayMs;
    }
  }
  return { traffic, pages: site.size, days };
}
