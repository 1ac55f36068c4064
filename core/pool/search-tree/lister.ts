import type { PeerId } from '../../ids';
import type { Surroundings, TreeContext } from './context';
import { ID_BYTES, MAX_LISTED_PER_FRAME, MAX_LISTING_FRAMES } from './messages';

/** The other side of learning: lists this node's files for those that ask, and tells them once when that changes. */
export class Lister {
  readonly #mayAskAtMs = new Map<PeerId, number>();
  readonly #learners = new Set<PeerId>();
  readonly #context: TreeContext;
  readonly #surroundings: Surroundings;

  constructor(context: TreeContext, surroundings: Surroundings) {
    this.#context = context;
    this.#surroundings = surroundings;
  }

  onSurvey(from: PeerId, nonce: number): void {
    const { nowMs, settings } = this.#context;
    const { contents, neighbours } = this.#surroundings;
    if (nowMs < (this.#mayAskAtMs.get(from) ?? nowMs)) return;
    const listed = [...contents].slice(-MAX_LISTING_FRAMES * MAX_LISTED_PER_FRAME);
    const frames = Math.max(1, Math.ceil(listed.length / MAX_LISTED_PER_FRAME));
    // Half the rest that an honest learner takes.
    this.#mayAskAtMs.set(from, nowMs + (500 * ID_BYTES * listed.length) / settings.learningBytesPerSecond);
    this.#learners.add(from);
    for (let frame = 0; frame < frames; frame++) {
      const objects = listed.slice(frame * MAX_LISTED_PER_FRAME, (frame + 1) * MAX_LISTED_PER_FRAME);
      this.#context.send(from, { type: 'listing', nonce, objects, neighbours, frames });
    }
  }

  tellChanged(): void {
    for (const peer of this.#learners) this.#context.send(peer, { type: 'changed' });
    this.#learners.clear();
  }

  forget(peer: PeerId): void {
    this.#mayAskAtMs.delete(peer);
    this.#learners.delete(peer);
  }
}
