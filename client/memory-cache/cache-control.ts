import { PROVISIONAL_MS } from '../../peer/store/freshness';
import { isOnOwnOrigin } from '../messages';
import { takesNavigations } from '../worker/routing/preload';

/**
 * In the worker: how long the tab's memory cache may reuse an answer without asking, as it does with no worker.
 * A purge cannot reach it there, so this is only for what the origin has sent to this visitor. A hard reload
 * can, but only by `forgetOnReload`, which needs Chromium, our own worker and the site's own origin.
 */
export function memoryCacheControl(url: string, freshMs = PROVISIONAL_MS): string {
  const mayReuse = freshMs > 0 && takesNavigations() && isOnOwnOrigin(url);
  return mayReuse ? `max-age=${Math.floor(Math.min(freshMs, PROVISIONAL_MS) / 1000)}` : 'no-cache';
}
