import { gzipSync } from 'node:zlib';
import { DEFAULT_LIMITS } from '../../../signaling-server/limits';
import type { Source } from '../../../signaling-server/notary/pages/link-index';
import { isPageType, readSource } from '../../../signaling-server/notary/pages/read-source';
import { mayRequest, NO_EVIDENCE } from '../../../signaling-server/notary/permission/may-request';
import { hasOwnQuery, isStaticPath, looksLikeAction } from '../../../signaling-server/notary/permission/paths';
import { checkPage } from '../../doctor/checks/page';
import { type Inspected, inspectFiles } from '../../doctor/inspect-files';
import type { Verdict } from '../../doctor/verdict';
import { type Answer, siteAt, visit } from '../../doctor/visitor-client';
import { UsageError } from '../../usage-error';

const MAX_PAGES = 8;
const TIMEOUT_MS = 8_000;

export interface SampledFile {
  path: string;
  bytes: number;
  /** The page loads it at once. Any other is lazy, one of several sizes, media, or named by a stylesheet. */
  isEager: boolean;
  isShareable: boolean;
}

export interface SiteSample {
  url: URL;
  /** The one that was named comes first. */
  pages: { path: string; bytes: number; files: SampledFile[] }[];
  /** Those that were read, and those that they link to. */
  knownPages: number;
  /** Files that the pages load, but that gave an error or were too many. */
  unseenFiles: number;
  /** Files that the pages only link to. They are not requested, since a link may work only once. */
  linkedFiles: number;
}

interface ReadPage {
  path: string;
  bytes: number;
  links: Source['links'];
}

const pathOf = ({ pathname, search }: URL): string => pathname + search;

async function toPage({ url, body, headers }: Answer): Promise<ReadPage> {
  const path = pathOf(url);
  const type = headers['content-type'] ?? '';
  const { links } = await readSource(path, body, type, siteAt(url.origin), DEFAULT_LIMITS.maxLinksPerSource);
  const sentBytes = Number(headers['content-length']) || (headers['content-encoding'] ? gzipSync(body) : body).length;
  return { path, bytes: sentBytes, links };
}

/** `doctor` says what is wrong with a page. Plain HTTP is a fault to it, but can be estimated. */
async function firstPage(url: URL): Promise<Answer> {
  const check = checkPage(url, TIMEOUT_MS);
  const first = await check.next();
  let step = first;
  while (!step.done) step = await check.next();
  if (step.value) return step.value;
  const { text, fix } = first.value as Verdict;
  throw new UsageError(`${text} ${fix}`.replace(/\p{Cc}/gu, '?'));
}

/** One at a time, and none after one that gave no answer. It follows no redirect, which may leave the site. */
async function readPages(start: Answer, progress: (done: number) => void): Promise<[ReadPage[], known: number]> {
  const pages = [await toPage(start)];
  const folder = new URL('.', start.url).pathname;
  const known = new Set([pathOf(start.url)]);
  const untried: string[] = [];
  let deadLinks = 0;
  const noteLinks = ({ links }: ReadPage): void => {
    for (const [path, kind] of links) {
      const isPage = kind === 'link' && !isStaticPath(path) && !hasOwnQuery(path) && !looksLikeAction(path);
      if (isPage && path.startsWith(folder) && !known.has(path)) untried.push(path);
      if (isPage) known.add(path);
    }
  };
  noteLinks(pages[0] as ReadPage);
  for (let tries = 1; tries < MAX_PAGES && untried.length; tries++) {
    progress(tries / MAX_PAGES);
    const path = untried.shift() as string;
    const answer = await visit(new URL(start.url.origin + path), TIMEOUT_MS, 0);
    if ('status' in answer && [429, 503].includes(answer.status))
      throw new UsageError(`${answer.url} answers with status ${answer.status}, so the site is busy. Try again later.`);
    if ('cause' in answer && !/redirects/.test(answer.cause)) break;
    if ('cause' in answer || answer.status !== 200 || !isPageType(answer.headers['content-type'])) deadLinks++;
    else noteLinks(pages[pages.push(await toPage(answer)) - 1] as ReadPage);
  }
  return [pages, known.size - deadLinks];
}

const isLoaded = ([path, kind]: [string, string]): boolean =>
  kind !== 'link' &&
  !/\/flower\.js(\?|$)/.test(path) &&
  mayRequest({ ...NO_EVIDENCE, path, isEmbedded: true }, Date.now());

/** What a page loads, itself and through its stylesheets, and whether at once. */
function loadsOf({ links }: ReadPage, inspected: Map<string, Inspected>): Source['links'] {
  const loads = new Map([...links].filter(isLoaded));
  // A map's iterator also visits what is added meanwhile.
  for (const path of loads.keys()) {
    const finding = inspected.get(path)?.finding;
    const named = finding && 'source' in finding && !finding.source?.isPage ? finding.source?.links : undefined;
    for (const link of named ?? []) if (isLoaded(link) && !loads.has(link[0])) loads.set(...link);
  }
  return loads;
}

const exists = ({ finding }: Inspected): boolean =>
  finding.is !== 'failed' && !(finding.is === 'refused' && ['bad-status', 'redirects'].includes(finding.because));

/** Reads a few pages and their stylesheets, and asks for the headers of the other files that they load. */
export async function sampleSite(url: URL, progress: (done: number) => void): Promise<SiteSample> {
  const start = await firstPage(url);
  const [read, knownPages] = await readPages(start, progress);
  const links = read.flatMap((page) => [...page.links]);
  const paths = links.filter(isLoaded).map(([path]) => path);
  const inspected = await inspectFiles(start.url, paths, () => false, TIMEOUT_MS);
  const unseen = new Set<string>();
  const pages = read.flatMap((page, index) => {
    const loads = [...loadsOf(page, inspected)];
    // Too few of its files were among those looked at, so it would pass for a light page.
    if (index && loads.filter(([path]) => !inspected.has(path)).length > loads.length / 4) return [];
    const files = loads.flatMap(([path, kind]) => {
      const file = inspected.get(path);
      if (file && exists(file))
        return { path, bytes: file.bytes, isEager: kind === 'eager', isShareable: file.finding.is !== 'refused' };
      unseen.add(path);
      return [];
    });
    return { path: page.path, bytes: page.bytes, files };
  });
  const linked = new Set(links.flatMap(([path, kind]) => (kind === 'link' && isStaticPath(path) ? path : [])));
  return { url: start.url, pages, knownPages, unseenFiles: unseen.size, linkedFiles: linked.size };
}
