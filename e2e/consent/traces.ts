import type { Visitor } from '../harness/visitor';

export const NO_TRACES = { workers: [], databases: [], caches: [], keys: [], cookie: '' };

/** All that a site can leave in a browser. */
export const tracesOf = ({ page }: Visitor) =>
  page.evaluate(async () => ({
    workers: (await navigator.serviceWorker.getRegistrations()).map(({ scope }) => new URL(scope).pathname).sort(),
    databases: (await indexedDB.databases()).map(({ name }) => name).sort(),
    caches: await caches.keys(),
    keys: [...Object.keys(localStorage), ...Object.keys(sessionStorage)],
    cookie: document.cookie,
  }));
