import type { ObjectId, PeerId } from '../../ids';
import type { Surroundings, TreeContext } from './context';
import { ID_BYTES, MAX_LISTING_FRAMES, type Of } from './messages';
import type { Reference } from './selection';

const MAX_LEARNED = 250_000;
const MIN_REST_MS = 1_000;
/** Times the square of the nodes surveyed, so that a large system does not keep the server busy with dials. */
const REST_PER_PAIR_MS = 250;
const FIRST_RETRY_MS = 10_000;
/** It learns this often even with no news, since a `changed` may be lost. */
const MAX_REST_MS = 3_600_000;

export interface Lesson {
  /** For each file, its nearest holder. */
  references: Map<ObjectId, Reference>;
  /** The nodes whose whole lists came. */
  heard: Set<PeerId>;
}

interface Round extends Lesson {
  nonce: number;
  hops: number;
  asked: Set<PeerId>;
  /** The frames received from each node that has more to send. */
  awaited: Map<PeerId, number>;
  /** The nodes one hop further. */
  further: Set<PeerId>;
  bytes: number;
}

/** The paper's section 4.1, again whenever something has changed: asks every node within h hops what it holds. */
export class Learner {
  #round: Round | undefined;
  #stale = false;
  #restsUntilMs = -Infinity;
  #failures = 0;
  readonly #context: TreeContext;
  readonly #surroundings: Surroundings;
  readonly #onLesson: (lesson: Lesson) => void;

  constructor(context: TreeContext, surroundings: Surroundings, onLesson: (lesson: Lesson) => void) {
    this.#context = context;
    this.#surroundings = surroundings;
    this.#onLesson = onLesson;
  }

  markStale(): void {
    if (this.#stale) return;
    this.#stale = true;
    if (!this.#round) this.#schedule(0);
  }

  /** Either it is time to learn, or some node has not answered in time. */
  onTimer(): void {
    if (!this.#round) {
      this.#stale = false;
      this.#round = {
        nonce: this.#context.nonce(),
        hops: 0,
        asked: new Set(),
        awaited: new Map(),
        further: new Set(this.#surroundings.neighbours),
        references: new Map(),
        heard: new Set(),
        bytes: 0,
      };
    }
    this.#widen(this.#round);
  }

  onListing(from: PeerId, { nonce, objects, neighbours, frames }: Of<'listing'>): void {
    const round = this.#round;
    const received = round?.awaited.get(from);
    if (round?.nonce !== nonce || received === undefined) return;
    for (const peer of neighbours) round.further.add(peer);
    round.bytes += ID_BYTES * objects.length;
    for (const object of objects) {
      const isNew = object < this.#context.settings.idSpace && !round.references.has(object);
      if (isNew && round.references.size < MAX_LEARNED)
        round.references.set(object, { object, holder: from, hops: round.hops });
    }
    round.awaited.set(from, received + 1);
    if (received + 1 < Math.min(frames, MAX_LISTING_FRAMES)) return;
    round.heard.add(from);
    this.stopAwaiting(from);
  }

  stopAwaiting(peer: PeerId): void {
    if (this.#round?.awaited.delete(peer) && !this.#round.awaited.size) this.#widen(this.#round);
  }

  #widen(round: Round): void {
    const { learningHops, maxSurveyed, surveyTimeoutMs } = this.#context.settings;
    const unasked = [...round.further].filter((peer) => this.#surroundings.nodes.has(peer) && !round.asked.has(peer));
    const peers = round.hops++ < learningHops ? unasked.slice(0, maxSurveyed - round.asked.size) : [];
    round.awaited = new Map(peers.map((peer) => [peer, 0]));
    round.further.clear();
    for (const peer of peers) {
      round.asked.add(peer);
      this.#context.send(peer, { type: 'survey', nonce: round.nonce });
    }
    if (peers.length) this.#context.setTimer('tree-learn', surveyTimeoutMs);
    else this.#finish(round);
  }

  #finish(round: Round): void {
    const { nowMs, settings } = this.#context;
    const restMs = Math.max(
      MIN_REST_MS,
      REST_PER_PAIR_MS * round.asked.size ** 2,
      (1_000 * round.bytes) / settings.learningBytesPerSecond,
    );
    this.#round = undefined;
    this.#restsUntilMs = nowMs + restMs;
    this.#failures = round.heard.size < round.asked.size ? this.#failures + 1 : 0;
    const retryMs = this.#failures ? FIRST_RETRY_MS * 2 ** (this.#failures - 1) : Infinity;
    this.#schedule(this.#stale ? 0 : Math.min(retryMs, MAX_REST_MS));
    this.#onLesson(round);
  }

  #schedule(afterMs: number): void {
    this.#context.setTimer('tree-learn', Math.max(afterMs, this.#restsUntilMs - this.#context.nowMs));
  }
}
