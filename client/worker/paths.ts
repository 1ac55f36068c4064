import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { hasStaticExtension } from '../../core/static-files';
import { withoutTracking } from '../../core/tracking';

/** The path and query of a URL inside the site. */
export function pathIn(scope: string, url: string): string | undefined {
  if (!url.startsWith(scope)) return undefined;
  const path = url.replace(/#.*/, '').slice(new URL(scope).origin.length);
  return path.length <= MAX_PATH_LENGTH ? path : undefined;
}

export const isStaticPath = (path: string): boolean => hasStaticExtension(path.replace(/\?.*/, ''));

/** A query may well give a download, which is safer without us. */
export const isPlainPagePath = (path: string): boolean => !isStaticPath(path) && !withoutTracking(path).includes('?');
