import type { Page } from '@playwright/test';

/** All that a site has stored in a browser, in a form that JSON can carry. */
export interface BrowserStorage {
  savedAtMs: number;
  localStorage: Record<string, string>;
  databases: { name: string; version: number; stores: Record<string, [key: IDBValidKey, value: unknown][]> }[];
}

export function dumpStorage(page: Page): Promise<BrowserStorage> {
  return page.evaluate(async () => {
    const result = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const plain = (value) => (value instanceof ArrayBuffer ? { base64: new Uint8Array(value).toBase64() } : value);
    const databases = [];
    for (const { name, version } of await indexedDB.databases()) {
      const database = await result(indexedDB.open(name));
      const stores = {};
      for (const storeName of database.objectStoreNames) {
        const store = database.transaction(storeName).objectStore(storeName);
        const [keys, values] = await Promise.all([result(store.getAllKeys()), result(store.getAll())]);
        stores[storeName] = keys.map((key, index) => [key, plain(values[index])]);
      }
      database.close();
      databases.push({ name, version, stores });
    }
    return { savedAtMs: Date.now(), localStorage: { ...localStorage }, databases };
  });
}

/** Writes it from a page without the tag. Its dates are moved on, as if the visitor had left a moment ago. */
export async function restoreStorage(page: Page, saved: BrowserStorage): Promise<void> {
  const laterMs = Date.now() - saved.savedAtMs;
  const moved = JSON.parse(JSON.stringify(saved), (name, value) =>
    /(At|Until)Ms$/.test(name) && value ? value + laterMs : value,
  );
  await page.evaluate(async (storage: BrowserStorage) => {
    Object.assign(localStorage, storage.localStorage);
    for (const { name, version, stores } of storage.databases) {
      const request = indexedDB.open(name, version);
      request.onupgradeneeded = () => {
        for (const [storeName, rows] of Object.entries(stores)) {
          const store = request.result.createObjectStore(storeName);
          for (const [key, value] of rows)
            store.put(value.base64 ? Uint8Array.fromBase64(value.base64).buffer : value, key);
        }
      };
      await new Promise((resolve, reject) => Object.assign(request, { onsuccess: resolve, onerror: reject }));
      request.result.close();
    }
  }, moved);
}
