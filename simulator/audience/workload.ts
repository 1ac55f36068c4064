import type { ObjectId } from '../../core/ids';
import type { Random } from '../../core/random';
import { exponential, logNormal, randomObjectId, zipf } from '../network/distributions';
import { type Place, randomPlace, WEB_GEOGRAPHY } from '../network/topology';

export interface SiteFile {
  object: ObjectId;
  bytes: number;
}

export interface Page {
  /** The page itself, which always comes from the origin. */
  htmlBytes: number;
  files: SiteFile[];
}

export interface Visit {
  startMs: number;
  place: Place;
  phone: boolean;
  /** Left by an earlier visit. Empty for a new visitor. */
  cached: SiteFile[];
  views: { page: Page; stayMs: number }[];
}

const PAGES = 200;
const POPULARITY_SLOPE = 0.8;
const HTML_BYTES = 20_000;
const COMMON_BYTES = 500_000;
const OWN_BYTES = 1_000_000;
/** Both the common files and a page's own are this many. */
const FILES = 8;

const MEDIAN_STAY_MS = 30_000;
/** One view in a hundred lasts over five minutes. */
const STAY_SIGMA = 1;
const LEAVING_SHARE = 0.45;
export const RETURNING_SHARE = 0.3;
const PHONE_SHARE = 1 / 3;

export const MEAN_VISIT_MS = (MEDIAN_STAY_MS * Math.exp(STAY_SIGMA ** 2 / 2)) / LEAVING_SHARE;

function randomFiles(totalBytes: number, random: Random): SiteFile[] {
  const weights = Array.from({ length: FILES }, () => logNormal(1, 1, random));
  const sum = weights.reduce((a, b) => a + b);
  return weights.map((weight) => ({ object: randomObjectId(random), bytes: Math.ceil((totalBytes * weight) / sum) }));
}

/** The pages, most popular first. */
export function randomSite(random: Random): Page[] {
  const common = randomFiles(COMMON_BYTES, random);
  return Array.from({ length: PAGES }, () => ({
    htmlBytes: HTML_BYTES,
    files: [...common, ...randomFiles(OWN_BYTES, random)],
  }));
}

/** Visits from time 0 on, in order, at the rate that keeps `online` people on the site on average. */
export function* randomVisits(site: Page[], online: number, random: Random): Generator<Visit> {
  const nextPage = zipf(site.length, POPULARITY_SLOPE);
  const randomViews = (): Visit['views'] => {
    const views: Visit['views'] = [];
    do views.push({ page: site[nextPage(random)] as Page, stayMs: logNormal(MEDIAN_STAY_MS, STAY_SIGMA, random) });
    while (random() >= LEAVING_SHARE);
    return views;
  };
  for (let startMs = 0; ; startMs += exponential(MEAN_VISIT_MS / online, random)) {
    yield {
      startMs,
      place: randomPlace(WEB_GEOGRAPHY, random),
      phone: random() < PHONE_SHARE,
      cached: random() < RETURNING_SHARE ? randomViews().flatMap(({ page }) => page.files) : [],
      views: randomViews(),
    };
  }
}
