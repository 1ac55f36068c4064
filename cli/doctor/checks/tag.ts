import { asyncTag } from '../../init/inline-tag';
import { advice, fault, ok, type Verdict } from '../verdict';
import type { Page, ScriptTag } from './page';
import { findSiteFolder, foldersOf } from './site-folder';

/** The types that browsers run as a script or a worker. */
export const SCRIPT_TYPE = /^\s*(text|application)\/(x-)?(java|ecma)script\s*(;|$)/i;

export type FlowerTag = ScriptTag & { url: URL };

export const isFlowerTag = (tag: ScriptTag): tag is FlowerTag => tag.url?.pathname.endsWith('/flower.js') === true;

function judgeTag({ url, attributes }: FlowerTag, page: URL): Verdict {
  const { type = '' } = attributes;
  const scope = new URL('.', url).pathname;
  if (!page.pathname.startsWith(scope)) {
    const common = foldersOf(page).findLast((folder) => scope.startsWith(folder)) ?? '/';
    return fault(
      'tag',
      `flower.js is in ${scope}, so its scope is that folder, and this page is outside it.`,
      `Move flower.js to the site's root folder: ${asyncTag(common)}`,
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

/** With no tag it gives the one that should be there, so that the rest of the installation is still checked. */
export async function* checkTag(page: Page, timeoutMs: number): AsyncGenerator<Verdict, FlowerTag> {
  const tag = page.scripts.find(isFlowerTag);
  if (tag?.url.origin === page.url.origin) {
    yield judgeTag(tag, page.url);
    return tag;
  }
  const found = await findSiteFolder(page.url, timeoutMs);
  const [, firstFolder] = foldersOf(page.url);
  const wanted = asyncTag(found ?? '/');
  const unsure = !found && firstFolder ? ` If the site starts at ${firstFolder}, write ${firstFolder}flower.js.` : '';
  if (tag) {
    yield fault(
      'tag',
      `The tag loads flower.js from ${tag.url.origin}, but a service worker must come from the page's own origin.`,
      `Put flower.js on ${page.url.origin}, and keep any CDN plugin from rewriting the tag: ${wanted}${unsure}`,
    );
  } else if (page.scripts.some(({ text }) => /\/flower\.js["'`?]/.test(text))) {
    const text = 'The page has no tag, but an inline script names flower.js.';
    yield advice('tag', text, `If that fails, add ${wanted}${unsure}`);
  } else {
    const fix = `Add ${wanted} to each page, and empty any page cache.${unsure}`;
    yield fault('tag', 'The page has no tag for flower.js.', fix);
  }
  return { url: new URL(`${page.url.origin}${found ?? '/'}flower.js`), attributes: {}, text: '' };
}
