import type { Timer } from '../../peer/waiting';
import { type Call, type Loaded, PAGE_PROTOCOL_VERSION, type PageMessage } from '../messages';
import { drawn, loaded } from './moments';
import { ourController } from './registration';

/** A pointer that only crosses a link is gone sooner. */
const HOVER_MS = 40;

/** Our worker keeps new pictures back until then. This cannot wait for the page's line to it. */
export async function tellWhenDrawn(): Promise<void> {
  const controller = ourController();
  if (!controller) return;
  await drawn();
  controller.postMessage({ flower: PAGE_PROTOCOL_VERSION, type: 'drawn' } satisfies Partial<Call>);
}

/** Tells the worker what only the page can see: what it has loaded, and where the visitor is about to go. */
export function sendHints(post: (message: PageMessage) => void, signal: AbortSignal): void {
  const listen = (type: string, listener: (event: Event) => void): void =>
    addEventListener(type, listener, { capture: true, passive: true, signal });
  const hint = ({ target }: Event): void => {
    const link = target instanceof Element && target.closest('a[href]');
    if (link instanceof HTMLAnchorElement && link.origin === location.origin && link.pathname !== location.pathname) {
      post({ type: 'hint', url: link.href });
    }
  };
  let hover: Timer | undefined;
  listen('pointerover', (event) => {
    const { target } = event;
    clearTimeout(hover);
    hover = setTimeout(() => hint({ target } as Event), HOVER_MS);
  });
  listen('pointerdown', hint);
  listen('waiting', ({ target }) => {
    if (target instanceof HTMLMediaElement && !target.seeking && target.played.length && target.currentTime > 1) {
      post({ type: 'starved', url: target.currentSrc });
    }
  });

  const observer = new PerformanceObserver((list) => {
    const entries = list.getEntries() as PerformanceResourceTiming[];
    const files = entries.map(describe);
    post({ type: 'loaded', files });
  });
  signal.addEventListener('abort', () => observer.disconnect());
  observer.observe({ type: 'resource', buffered: true });
  loaded().then(() => signal.aborted || observer.observe({ type: 'navigation', buffered: true }));
}

const describe = (entry: PerformanceResourceTiming): Loaded => ({
  url: entry.name,
  bytes: entry.encodedBodySize,
  kind:
    entry.entryType === 'navigation' ? 'page' : /^(img|css|script)$/.test(entry.initiatorType) ? 'embedded' : 'other',
  unseen: !entry.workerStart,
  cached: entry.transferSize < entry.encodedBodySize,
});
