import { deleteDB } from 'idb';

/** `told`: the visitor has seen the notice, and has not chosen. */
export type Choice = 'on' | 'off' | 'told';

export type ChoiceChange = (stored: Choice | undefined) => Choice | undefined;

/** The format of the record. A change needs a migration. */
const FORMAT_VERSION = 1;
const STORE = 'choice';
const DEADLINE_MS = 2_000;

/** Names the record, which is apart from the files that a No deletes, and the channel that says it has changed. */
export const choiceNameFor = (siteName: string): string => `${siteName}:choice`;

/**
 * Reads the visitor's choice and writes what `change` makes of it, in one transaction, so that no other tab comes
 * between. It is in IndexedDB because a worker can read nothing else. No database is made until there is a choice.
 */
export function updateChoice(siteName: string, change: ChoiceChange): Promise<Choice | undefined> {
  return new Promise((resolve, reject) => {
    setTimeout(reject, DEADLINE_MS);
    const opening = indexedDB.open(choiceNameFor(siteName), FORMAT_VERSION);
    opening.onupgradeneeded = () => {
      const first = change(undefined);
      if (first) {
        opening.result.createObjectStore(STORE).put(first, STORE);
      } else {
        opening.transaction?.abort();
        resolve(undefined);
      }
    };
    opening.onerror = (event) => {
      // Else Firefox reports it as the page's own error.
      event.preventDefault();
      reject(opening.error);
    };
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, 'readwrite');
      const store = transaction.objectStore(STORE);
      const reading = store.get(STORE);
      reading.onsuccess = () => {
        const choice = change(reading.result);
        if (choice !== reading.result) store.put(choice, STORE);
        transaction.oncomplete = () => resolve(choice);
      };
      transaction.onabort = reject;
      // It closes when the transaction ends.
      opening.result.close();
    };
  });
}

export const forgetChoice = (siteName: string): Promise<void> => deleteDB(choiceNameFor(siteName));
