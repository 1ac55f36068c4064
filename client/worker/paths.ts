import { assetPathOf, isAssetPath } from '../../core/protocol/assets';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { hasStaticExtension } from '../../core/static-files';
import { withoutTracking } from '../../core/tracking';

/** The path and query of a URL inside the site, or the name of a file under its `assets`. */
export function pathIn(scope: string, url: string, assets: string[] = []): string | undefined {
  const whole = url.replace(/#.*/, '');
  const own = whole.slice(new URL(scope).origin.length);
  const path = url.startsWith(scope) && !isAssetPath(own) ? own : assetPathOf(assets, whole);
  return path && path.length <= MAX_PATH_LENGTH ? path : undefined;
}

export const isStaticPath = (path: string): boolean => hasStaticExtension(path.replace(/\?.*/, ''));

/** A query may well give a download, which is safer without us. */
export const isPlainPagePath = (path: string): boolean => !isStaticPath(path) && !withoutTracking(path).includes('?');
