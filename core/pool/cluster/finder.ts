import { CappedMap } from '../../capped-map';
import type { ObjectId, PeerId } from '../../ids';
import type { ClusterContext } from './context';
import type { Of } from './messages';

const MAX_FINDS = 4_096;

interface Find {
  request: number;
  object: ObjectId;
  awaited: PeerId[];
  /** Asked if the first have no public copy. */
  others: PeerId[];
  /** A member with only an individual copy. */
  fallback?: PeerId;
}

/** Asks the members who should have a file, and then the rest. */
export class Finder {
  readonly #finds = new Map<number, Find>();
  readonly #foundPublic = new CappedMap<ObjectId, true>(MAX_FINDS);
  readonly #context: ClusterContext;

  constructor(context: ClusterContext) {
    this.#context = context;
  }

  /** Whether the last find for it met a public copy, so that one more would be a duplicate. */
  foundPublic(object: ObjectId): boolean {
    return this.#foundPublic.has(object);
  }

  find(request: number, object: ObjectId, likely: PeerId[], others: PeerId[]): void {
    const nonce = this.#context.nonce();
    const find = { request, object, awaited: [], others };
    if (this.#finds.size >= MAX_FINDS || this.#finds.has(nonce)) this.#context.act({ type: 'found', request });
    else {
      this.#finds.set(nonce, find);
      this.#ask(nonce, find, likely);
    }
  }

  onAnswer(from: PeerId, { nonce, holds, isPublic }: Of<'answer'>): void {
    const find = this.#finds.get(nonce);
    if (!find?.awaited.includes(from)) return;
    find.awaited = find.awaited.filter((peer) => peer !== from);
    if (holds && this.#context.settings.askEveryone) find.fallback ??= from;
    if (holds && isPublic) this.#end(nonce, find, from);
    else if (!find.awaited.length) this.onTimeout(nonce);
  }

  onTimeout(nonce: number): void {
    const find = this.#finds.get(nonce);
    if (find) this.#ask(nonce, find, []);
  }

  #ask(nonce: number, find: Find, likely: PeerId[]): void {
    find.awaited = likely.length ? likely : find.others.splice(0);
    for (const peer of find.awaited) this.#context.send(peer, { type: 'ask', nonce, object: find.object });
    if (find.awaited.length) this.#context.setTimer(`ask:${nonce}`, this.#context.settings.askTimeoutMs);
    else this.#end(nonce, find, undefined);
  }

  #end(nonce: number, { request, object, fallback }: Find, publicHolder: PeerId | undefined): void {
    this.#finds.delete(nonce);
    if (publicHolder) this.#foundPublic.set(object, true);
    else this.#foundPublic.delete(object);
    this.#context.act({ type: 'found', request, holder: publicHolder ?? fallback });
  }
}
