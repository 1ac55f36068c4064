import { LRUCache } from 'lru-cache';
import type { FileAsk } from '../../../core/protocol/signaling';
import type { Asker } from '../asker';
import type { Receipt } from './may-request';

const ENTRY_BYTES = 256;
/** One copy's time of arrival, told twice, differs by the delays on the way. */
const SAME_MOMENT_MS = 5_000;

interface Witness {
  asker: WeakRef<Asker>;
  id: string;
  network: string;
  receivedAtMs: number;
}

interface Entry extends Receipt {
  version?: string;
  /** The last to report this version, until another browser does. */
  witness?: Witness;
}

/** An id changes after half an hour away, and the browser then reports its stored copy again. So ids alone prove nothing. */
function isAnotherBrowser(first: Witness, second: Witness): boolean {
  if (first.id === second.id) return false;
  if (first.asker.deref()?.isOpen) return true;
  return first.network !== second.network && Math.abs(first.receivedAtMs - second.receivedAtMs) > SAME_MOMENT_MS;
}

/** What visitors say that the origin gave them. It stays in memory, since a URL here may be personal. */
export class Receipts {
  readonly #entries: LRUCache<string, Entry>;

  constructor(maxBytes: number) {
    this.#entries = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: ({ headers = {} }, path) => ENTRY_BYTES + path.length + JSON.stringify(headers).length,
    });
  }

  get(path: string): Receipt | undefined {
    return this.#entries.get(path);
  }

  note({ path, received, headers }: FileAsk, asker: Asker, nowMs: number): void {
    const before = this.#entries.get(path);
    if (!received) {
      if (headers && !before?.isWhole) this.#entries.set(path, { headers, isWhole: false, isSeconded: false });
      return;
    }
    const { version, ageMs } = received;
    const { id, account } = asker;
    const witness = { asker: new WeakRef(asker), id, network: account.network, receivedAtMs: nowMs - ageMs };
    const same = before?.version === version ? before : undefined;
    const isSeconded = Boolean(same?.isSeconded || (same?.witness && isAnotherBrowser(same.witness, witness)));
    this.#entries.set(path, {
      version,
      headers: headers ?? before?.headers,
      isWhole: true,
      isSeconded,
      witness: isSeconded ? undefined : witness,
    });
  }

  forget(path: string): void {
    this.#entries.delete(path);
  }
}
