import { advice, fault, ok, type Verdict } from '../verdict';
import type { Page, ScriptTag } from './page';

const TAG = '<script async src="/flower.js"></script>';

/** The types that browsers run as a script or a worker. */
export const SCRIPT_TYPE = /^\s*(text|application)\/(x-)?(java|ecma)script\s*(;|$)/i;

export type FlowerTag = ScriptTag & { url: URL };

export const isFlowerTag = (tag: ScriptTag): tag is FlowerTag => tag.url?.pathname.endsWith('/flower.js') === true;

function judgeTag({ url, attributes }: FlowerTag, page: URL): Verdict {
  const { type = '' } = attributes;
  const scope = new URL('.', url).pathname;
  if (url.origin !== page.origin) {
    return fault(
      'tag',
      `The tag loads flower.js from ${url.origin}, but a service worker must come from the page's own origin.`,
      `Put flower.js on ${page.origin}, and keep any CDN plugin from rewriting the tag: ${TAG}`,
    );
  }
  if (!page.pathname.startsWith(scope)) {
    return fault(
      'tag',
      `flower.js is in ${scope}, so its scope is that folder, and this page is outside it.`,
      `Move flower.js to the site's root folder: ${TAG}`,
    );
  }
  if (type === 'module' && scope !== '/') {
    return fault('tag', 'As a module, flower.js cannot tell which folder it is in.', 'Remove type="module".');
  }
  if (type && type !== 'module' && !SCRIPT_TYPE.test(type)) {
    return advice(
      'tag',
      `The tag has type="${type}", so it runs only if another script starts it.`,
      'Unless a consent banner does that, remove the type, or exempt flower.js from the optimiser that added it.',
    );
  }
  if (type !== 'module' && !('async' in attributes || 'defer' in attributes || 'data-flower' in attributes)) {
    return advice('tag', 'The tag has no "async", so the page waits for flower.js.', 'Add async to the tag.');
  }
  return ok('tag', `It loads ${url.pathname}, whose scope is ${scope}`);
}

/** With no tag it gives the usual one, so that the rest of the installation is still checked. */
export function* checkTag(page: Page): Generator<Verdict, FlowerTag> {
  const tag = page.scripts.find(isFlowerTag);
  const usual = { url: new URL('/flower.js', page.url), attributes: {}, text: '' };
  if (tag) yield judgeTag(tag, page.url);
  else if (page.scripts.some(({ text }) => /\/flower\.js["'`?]/.test(text))) {
    yield advice('tag', 'The page has no tag, but an inline script names flower.js.', `If that fails, add ${TAG}`);
  } else {
    yield fault('tag', 'The page has no tag for flower.js.', `Add ${TAG} to each page, and empty any page cache.`);
  }
  return tag?.url.origin === page.url.origin ? tag : usual;
}
