import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { hasStaticExtension } from '../../core/static-files';
import type { Urgency } from '../../peer/transfer/holders';
import { isOwnWorker } from './own-script';

/** Any other header might change the origin's answer, or make the request conditional. */
const PLAIN_HEADER =
  /^(accept(-language|-encoding)?|range|user-agent|sec-.*|dnt|origin|referer|upgrade-insecure-requests)$/;

/** The path and query of a URL inside the site. */
export function pathIn(scope: string, url: string): string | undefined {
  if (!url.startsWith(scope)) return undefined;
  const path = url.replace(/#.*/, '').slice(new URL(scope).origin.length);
  return path.length <= MAX_PATH_LENGTH ? path : undefined;
}

export const isStaticPath = (path: string): boolean => hasStaticExtension(path.replace(/\?.*/, ''));

/** Whether a shared copy may stand in for the origin's answer to this request. */
export const isPlainGet = ({ method, cache, integrity, headers }: Request): boolean =>
  method === 'GET' &&
  (cache === 'default' || cache === 'force-cache') &&
  !integrity &&
  [...headers.keys()].every((name) => PLAIN_HEADER.test(name));

/** A download that runs through the worker dies with it, so navigations that may be one are left alone. */
export function takesNavigation({ destination }: Request, path: string): boolean {
  // Firefox would even call the cut file finished.
  if (isStaticPath(path)) return !navigator.userAgent.includes('Firefox');
  // A site's own worker has its own way with pages.
  return destination === 'document' && !path.includes('?') && isOwnWorker();
}

/** Undefined unless the request is for a static file. */
export function urgencyOf({ destination }: Request, path: string): Urgency | undefined {
  if (/^(style|script|font)$/.test(destination)) return 'blocking';
  if (/^(audio|video)$/.test(destination)) return 'media';
  if (/worker|worklet/.test(destination)) return undefined;
  return /^(image|track)$/.test(destination) || isStaticPath(path) ? 'normal' : undefined;
}
