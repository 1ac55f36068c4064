import { advice, fault, ok, type Verdict } from '../verdict';
import { type Answer, visit } from '../visitor-client';
import type { Page } from './page';
import { type FlowerTag, isFlowerTag } from './tag';

const MAX_SCRIPTS = 24;
/** The call, the URL if it is written out, and the options. */
const REGISTRATION =
  /(?:serviceWorker\s*\??\.\s*register|new\s+(?:\w+\.)?Workbox)\s*\(\s*(?:["'`]([^"'`$\n]{1,300})["'`]\s*(?=[,)]))?([^)]{0,200})/g;

const withoutComments = (code: string): string => code.replace(/<!--.*|^\s*\/\/.*/gm, '');

async function scriptTexts(page: Page, timeoutMs: number): Promise<string[]> {
  const files = page.scripts.flatMap((tag) =>
    tag.url?.origin === page.url.origin && !isFlowerTag(tag) ? tag.url : [],
  );
  const answers = await Promise.all(files.slice(0, MAX_SCRIPTS).map((url) => visit(url, timeoutMs)));
  const fetched = answers.flatMap((answer) =>
    'body' in answer && answer.status === 200 ? answer.body.toString() : [],
  );
  return [...page.scripts.flatMap(({ text, attributes }) => ('data-flower' in attributes ? [] : text)), ...fetched].map(
    withoutComments,
  );
}

/** Looks for a worker of the site's own that covers the page. Gives it, if it imports flower.js. */
export async function* checkOwnWorker(
  page: Page,
  tag: FlowerTag,
  timeoutMs: number,
): AsyncGenerator<Verdict, Answer | undefined> {
  const line = `importScripts('${tag.url.pathname}');`;
  const calls = (await scriptTexts(page, timeoutMs)).flatMap((text) => [...text.matchAll(REGISTRATION)]);
  const resolve = (href = ''): URL | undefined =>
    href && URL.canParse(href, page.base.href) ? new URL(href, page.base) : undefined;
  for (const [, href, options = ''] of calls.slice(0, MAX_SCRIPTS)) {
    const url = resolve(href);
    if (url?.origin !== page.url.origin || url.pathname === tag.url.pathname) continue;
    const scope = resolve(/scope["']?\s*:\s*["'`]([^"'`]+)/.exec(options)?.[1]) ?? new URL('.', url);
    if (!page.url.href.startsWith(scope.href)) continue;
    const worker = await visit(url, timeoutMs);
    // A worker that cannot be loaded is never installed.
    if ('cause' in worker || worker.status !== 200 || /^\s*</.test(worker.body.toString())) continue;
    if (/importScripts\s*\([^)]*flower\.js/.test(withoutComments(worker.body.toString()))) {
      yield ok('worker', `The site's own service worker, ${url.pathname}, imports flower.js.`);
      return worker;
    }
    yield fault(
      'worker',
      `The site has its own service worker, ${url.pathname}. A page can have only one, so flower.js stands down.`,
      `Make this the first line of ${url.pathname}: ${line}`,
    );
    return undefined;
  }
  if (calls.some(([, href]) => !href)) {
    const text = 'A script may register a service worker of its own, at a URL that it computes.';
    yield advice('worker', text, `If flowerCDN.stats() says "other-worker", start that worker with ${line}`);
  } else yield ok('worker', "The page's scripts register no other service worker.");
  return undefined;
}
