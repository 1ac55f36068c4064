import { orNothing } from '../../peer/waiting';
import { isOnOwnOrigin } from '../messages';
import { ourController } from '../page/registration';

/**
 * In the page. Chromium keeps a worker's answers apart in the tab's memory, where a hard reload does not replace them, and
 * the next page would get the old files back. Another kind of request for the same URL drops one, and this kind is never sent.
 */
export function forgetOnReload(): void {
  window.addEventListener('pageswap', ({ activation }) => {
    if (activation?.navigationType !== 'reload' || !ourController()) return;
    for (const { name } of performance.getEntriesByType('resource')) {
      if (isOnOwnOrigin(name)) orNothing(fetch(name, { method: 'HEAD', mode: 'same-origin', cache: 'only-if-cached' }));
    }
  });
}
