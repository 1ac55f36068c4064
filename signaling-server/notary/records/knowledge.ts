import { LRUCache } from 'lru-cache';
import { LinkIndex } from '../pages/link-index';
import { bytesInMemory, type FileState } from './file-state';

export interface KnowledgeListener {
  /** What is known of the path has changed, or is gone. */
  onChange(path: string): void;
  /** The change comes from this server's own work. */
  onLearn(path: string): void;
}

/** What the notary's fetches have shown of one site: the state of each path, and the links between them. */
export class Knowledge {
  readonly files: LRUCache<string, FileState>;
  readonly links: LinkIndex;
  readonly #listener: KnowledgeListener;

  constructor(maxBytes: number, listener: KnowledgeListener) {
    this.#listener = listener;
    this.files = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: bytesInMemory,
      dispose: (_, path, why) => why === 'evict' && listener.onChange(path),
    });
    this.links = new LinkIndex(maxBytes);
  }

  stateOf(path: string): FileState {
    return this.files.get(path) ?? {};
  }

  learn(path: string, state: FileState): void {
    this.files.set(path, state);
    this.#listener.onChange(path);
    this.#listener.onLearn(path);
  }

  forget(matches: (path: string) => boolean): void {
    for (const path of [...this.files.keys()].filter(matches)) {
      this.files.delete(path);
      this.links.set(path, undefined);
      this.#listener.onChange(path);
    }
  }
}
