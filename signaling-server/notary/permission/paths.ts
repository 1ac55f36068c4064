import { isAssetPath, urlOf } from '../../../core/protocol/assets';
import { hasDownloadExtension, hasStaticExtension } from '../../../core/static-files';

const DECODING_ROUNDS = 3;
/** `?ver=6.4`, or a time such as `?t=1700000000`. A short `?t=1` may be a ticket's number. */
const VERSION_TAG = /^((v|ver|version|rev|hash)=[\w.+~-]{1,64}|((t|ts|m|_)=)?\d{10}(\d{3,4})?)$/i;
/** `?4.7.0` or `?3f2a9c`. On a download it may as well be an invoice's number. */
const BARE_VERSION_TAG = /^([\d.]{1,14}|[\da-f]{6,8})$/i;
const ACTION =
  / (log ?(out|off)|sign ?(out|off)|opt ?out|unsubscribe|delete|remove|cancel|confirm|verify|(de)?activate|approve|reject|accept|decline|reset|redeem|claim|(up|down)?vote|(un)?like|toggle|empty|add to (cart|basket)|(wp)?nonce|csrf|token) /i;
/** A longer name that has such a word is an article's title. */
const MAX_ACTION_WORDS = 3;

const pathnameOf = (path: string): string => path.split('?', 1)[0] as string;

/** The most that an origin might make of a spelling: decoded again and again, with either kind of slash. */
function loosely(text: string): string {
  let decoded = Buffer.from(text).toString('latin1');
  for (let round = 0; round < DECODING_ROUNDS; round++) {
    decoded = decoded.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  }
  return Buffer.from(decoded, 'latin1')
    .toString()
    .replace(/[/\\]+/g, '/')
    .toLowerCase();
}

/** Whether no origin could take the path for anything outside the folder `root`. */
function staysInside(path: string, root: string): boolean {
  if (!path.startsWith(root) || path.startsWith('//') || /[^!-~]|#/.test(path)) return false;
  const pathname = pathnameOf(path);
  // Some servers read `%u002e`, or the overlong `%c0%ae`, as a dot.
  return !/\\|%(u|c[01])/i.test(pathname) && !/\/\.\.?\s*(\/|;|$)|[\0\r\n]/.test(loosely(pathname));
}

function matches([first = '', ...rest]: string[], text: string): boolean {
  if (!text.startsWith(first)) return false;
  let from = first.length;
  return rest.every((part) => {
    const index = text.indexOf(part, from);
    from = index + part.length;
    return index >= 0;
  });
}

/** Each pattern's parts between stars. A pattern may start at the origin's root or at the site's. */
const patternsOf = (root: string, exclude: string[]): string[][] =>
  [...new Set(exclude.flatMap((pattern) => [`/${pattern}`, `${root}${pattern}`].map(loosely)))].map((each) =>
    each.split('*'),
  );

/** The same exclusions for visitors: one regular expression for a decoded path, in any case. */
export function exclusionSource(root: string, exclude: string[]): string {
  const sources = patternsOf(root, exclude).map((parts) =>
    parts
      .map((part) => part.replace(/[$()+.?[\]^{|}]/g, '\\$&'))
      .join('.*')
      .replace(/\/$/, '(?:[/?]|$)'),
  );
  return `^(?:${sources.join('|')})`;
}

/** Says which paths the notary may touch. */
export function pathFilter(root: string, exclude: string[]): (path: string) => boolean {
  const patterns = patternsOf(root, exclude);
  return (path) => {
    if (!staysInside(path, root)) return false;
    // Some servers ignore what follows a semicolon in a folder's name, and `/members` leads to `/members/`.
    const spellings = patterns.length ? [path, path.replace(/;[^/?]*/g, ''), `${pathnameOf(path)}/`].map(loosely) : [];
    return !spellings.some((spelling) => patterns.some((pattern) => matches(pattern, spelling)));
  };
}

/** The same for a site's own paths together with those under its assets. */
export function siteFilter(root: string, assets: string[], exclude: string[]): (path: string) => boolean {
  const isOwn = pathFilter(root, exclude);
  const folders = assets
    .map((asset) => new URL(asset))
    .map(({ origin, pathname }) => ({ origin, holds: pathFilter(pathname, exclude) }));
  return (path) => {
    if (!isAssetPath(path)) return isOwn(path);
    const url = urlOf('', path);
    return folders.some(({ origin, holds }) => url.startsWith(origin) && holds(url.slice(origin.length)));
  };
}

export const isStaticPath = (path: string): boolean => hasStaticExtension(pathnameOf(path));

const isDownloadPath = (path: string): boolean => hasDownloadExtension(pathnameOf(path));

export const isHtmlFilePath = (path: string): boolean => /\.html?$/i.test(pathnameOf(path));

/** Any query but a static file's version tag. It may name a person, a ticket or an action. */
export function hasOwnQuery(path: string): boolean {
  const query = path.slice(pathnameOf(path).length + 1);
  if (!query) return false;
  return !isStaticPath(path) || !(VERSION_TAG.test(query) || (BARE_VERSION_TAG.test(query) && !isDownloadPath(path)));
}

/** Such as `/logout`, `/order/7/cancel` or `?add-to-cart=1`. No list has every word, so this only adds to the evidence. */
export function looksLikeAction(path: string): boolean {
  if (isStaticPath(path) && !hasOwnQuery(path)) return false;
  return path.split(/[/?&=;.]/).some((name) => {
    const words = name.match(/[A-Z]?[a-z]+|[A-Z]+/g) ?? [];
    return words.length <= MAX_ACTION_WORDS && ACTION.test(` ${words.join(' ')} `);
  });
}
