import { within } from '../../peer/waiting';

/** A page may need a link before it can be drawn, and a hidden one is not drawn at all. */
const MAX_PAINT_WAIT_MS = 150;

const [view] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];

/** From the page's first byte until this script ran. Undefined for a page that came through a worker. */
export const scriptMs = view && !view.workerStart ? performance.now() - view.responseStart : undefined;

/** Settles once the page's own handlers of that event have run, or the wait is called off. */
function after(event: string, hasPassed: boolean, signal?: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    if (hasPassed || signal?.aborted) return resolve(undefined);
    addEventListener(event, () => setTimeout(resolve));
    signal?.addEventListener('abort', resolve);
  });
}

const isLoaded = (): boolean => document.readyState === 'complete';

export const loaded = (signal?: AbortSignal): Promise<unknown> => after('load', isLoaded(), signal);

/** The HTML has been read, and its blocking and deferred scripts have run. */
export function parsed(signal?: AbortSignal): Promise<unknown> {
  return Promise.race([after('DOMContentLoaded', !!view?.domContentLoadedEventStart), loaded(signal)]);
}

export const painted = (): Promise<unknown> =>
  within(
    MAX_PAINT_WAIT_MS,
    new Promise((resolve) => new PerformanceObserver(resolve).observe({ type: 'paint', buffered: true })),
  );

/** A frame's callbacks run before it is drawn, and a task that they start runs after. */
export const drawn = (): Promise<unknown> => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
