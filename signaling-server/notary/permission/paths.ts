import { hasStaticExtension } from '../../../core/static-files';

const DECODING_ROUNDS = 3;
const VERSION_TAG = /^((v|ver|version|rev|hash)=[\w.+~-]{1,64}|((t|ts|m|_)=)?[\d.]{1,14}|[\da-f]{6,8})$/i;
const ACTION =
  /(^|[^a-z])(log[-_]?(out|off)|sign[-_]?(out|off)|unsubscribe|delete|remove|add[-_]to[-_]cart|(wp)?nonce|csrf|token)([^a-z]|$)/i;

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

export const isStaticPath = (path: string): boolean => hasStaticExtension(pathnameOf(path));

/** A static file with no query but a version tag: fetching it a second time uses up nothing. */
export function isPlainStaticPath(path: string): boolean {
  const query = path.slice(pathnameOf(path).length + 1);
  return isStaticPath(path) && (!query || VERSION_TAG.test(query));
}

/** Such as `/logout`: a link that does something, and that a resting pointer must not set off. */
export const looksLikeAction = (path: string): boolean => !isPlainStaticPath(path) && ACTION.test(path);
