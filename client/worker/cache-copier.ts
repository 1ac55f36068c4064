import { looksShareable } from '../../peer/http';
import { isKept, keep } from '../../peer/keep';
import type { Peer } from '../../peer/peer';
import { orNothing } from '../../peer/waiting';
import { discard, fromHttpCache } from './http-cache';

const COPY_TIMEOUT_MS = 5_000;
const MAX_WAITING = 1_000;
const LANES = 4;

/** Copies files that went past the worker from the browser's HTTP cache, so that the visitor can serve them. */
export class CacheCopier {
  readonly #waiting = new Set<string>();
  #lanes = 0;
  readonly #peer: Peer;
  readonly #origin: string;

  constructor(peer: Peer, origin: string) {
    this.#peer = peer;
    this.#origin = origin;
  }

  async copy(path: string): Promise<void> {
    if (this.#waiting.size < MAX_WAITING) this.#waiting.add(path);
    if (this.#lanes === LANES) return;
    this.#lanes++;
    for (const next of this.#waiting) {
      this.#waiting.delete(next);
      const response = await fromHttpCache(this.#origin + next, COPY_TIMEOUT_MS);
      const wanted = response && looksShareable(response) && !isKept(this.#peer, next, response);
      if (wanted) await orNothing(keep(this.#peer, next, response));
      else discard(response);
    }
    this.#lanes--;
  }
}
