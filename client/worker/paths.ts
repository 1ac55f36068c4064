import { assetPathOf, isAssetPath } from '../../core/protocol/assets';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { hasStaticExtension } from '../../core/static-files';
import { withoutTracking } from '../../core/tracking';
import { worker } from './scope';

/** The path and query of a URL inside the site, or the name of a file under its `assets`. */
export function pathIn(url: string, assets: string[] = []): string | undefined {
  const whole = url.replace(/#.*/, '');
  const own = whole.slice(location.origin.length);
  const path = url.startsWith(worker.registration.scope) && !isAssetPath(own) ? own : assetPathOf(assets, whole);
  return path && path.length <= MAX_PATH_LENGTH ? path : undefined;
}

/** What a page goes by. It is empty for one outside the site. */
export const pagePathOf = (url: string): string => withoutTracking(pathIn(url) ?? '');

export const isStaticPath = (path: string): boolean => hasStaticExtension(path.replace(/\?.*/, ''));

/** A query may well give a download, which is safer without us. */
export const isPlainPagePath = (path: string): boolean => !isStaticPath(path) && !withoutTracking(path).includes('?');
