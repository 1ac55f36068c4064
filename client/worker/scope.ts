/** The page's and the worker's code are one bundle, typed for the page. This is the worker's global. */
export const worker = self as unknown as ServiceWorkerGlobalScope;
