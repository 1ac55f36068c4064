import * as v from 'valibot';
import { parseJson } from '../../mirror/parse-json';
import { stateSchema } from '../../mirror/storage/saved-state';

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));

const SCHEMAS = {
  state: stateSchema,
  /** The form's fields, by name. */
  limits: v.record(v.string(), v.string()),
  totals: v.object({ givenBytes: count, files: count, storedBytes: count }),
  /** Only this tab's: it carries on after a reload, but a link that is opened anew waits for Start. */
  started: v.boolean(),
};

type Key = keyof typeof SCHEMAS;
export type Remembered<K extends Key> = v.InferOutput<(typeof SCHEMAS)[K]>;

const storageOf = (key: Key): Storage => (key === 'started' ? sessionStorage : localStorage);

/** What the page keeps across a reload, besides the files. Where the browser refuses that, it lasts for this view. */
export class Memory {
  readonly #unsaved = new Map<Key, unknown>();
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  /** Undefined if it is missing or damaged. */
  get<K extends Key>(key: K): Remembered<K> | undefined {
    const { success, output } = v.safeParse(SCHEMAS[key], this.#unsaved.get(key) ?? this.#read(key));
    return success ? (output as Remembered<K>) : undefined;
  }

  set<K extends Key>(key: K, value: Remembered<K>): void {
    try {
      storageOf(key).setItem(`${this.#name} ${key}`, JSON.stringify(value));
      this.#unsaved.delete(key);
    } catch {
      this.#unsaved.set(key, value);
    }
  }

  #read(key: Key): unknown {
    try {
      return parseJson(storageOf(key).getItem(`${this.#name} ${key}`) ?? '');
    } catch {
      return undefined;
    }
  }
}
