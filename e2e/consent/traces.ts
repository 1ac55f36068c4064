import type { Page } from '@playwright/test';

export const NO_TRACES = { workers: [], databases: [], caches: [], keys: [], cookie: '' };

/** What a No leaves: the record of it, and its copy. */
export const ONLY_THE_NO = { ...NO_TRACES, databases: ['flower-cdn:/:choice'], keys: ['flower-cdn:/'] };

/** All that a site can leave in a browser. */
export const tracesOf = ({ page }: { page: Pick<Page, 'evaluate'> }) =>
  page.evaluate(async () => ({
    workers: (await navigator.serviceWorker.getRegistrations()).map(({ scope }) => new URL(scope).pathname).sort(),
    databases: (await indexedDB.databases()).map(({ name }) => name).sort(),
    caches: await caches.keys(),
    keys: [...Object.keys(localStorage), ...Object.keys(sessionStorage)],
    cookie: document.cookie,
  }));
