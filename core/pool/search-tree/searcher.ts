import type { ObjectId, PeerId } from '../../ids';
import type { Surroundings, TreeContext } from './context';
import { MAX_SKIPPED, MAX_STEPS, type Of } from './messages';
import type { Regions } from './regions';

const MAX_SEARCHES = 4_096;
const UNREACHABLE_MS = 120_000;

interface Search {
  request: number;
  object: ObjectId;
  skip: PeerId[];
  /** Where the first attempt went. Undefined during the second. */
  firstStep?: PeerId;
}

/** The paper's section 4.4: one message that goes from reference to reference, each closer to the id. */
export class Searcher {
  readonly #searches = new Map<number, Search>();
  readonly #unreachableUntilMs = new Map<PeerId, number>();
  readonly #context: TreeContext;
  readonly #surroundings: Surroundings;
  readonly #regions: () => Regions;

  constructor(context: TreeContext, surroundings: Surroundings, regions: () => Regions) {
    this.#context = context;
    this.#surroundings = surroundings;
    this.#regions = regions;
  }

  find(request: number, object: ObjectId, skip: PeerId[]): void {
    const nonce = this.#context.nonce();
    const search: Search = { request, object, skip: skip.slice(1 - MAX_SKIPPED) };
    if (this.#searches.size >= MAX_SEARCHES || this.#searches.has(nonce)) this.#context.act({ type: 'found', request });
    else {
      this.#searches.set(nonce, search);
      search.firstStep = this.#attempt(nonce, search, search.skip);
    }
  }

  /** Some node on the way is gone. The second attempt sets out in another direction. */
  onTimeout(nonce: number): void {
    const search = this.#searches.get(nonce);
    if (search?.firstStep) {
      this.#attempt(nonce, search, [...search.skip, search.firstStep]);
      search.firstStep = undefined;
    } else this.#end(nonce, undefined);
  }

  onQuery(from: PeerId, query: Of<'query'>): void {
    const { nonce, object, path, via } = query;
    const { contents, nodes } = this.#surroundings;
    const asker = path[0] as PeerId;
    if (path.at(-1) !== from || !nodes.has(asker)) return;
    if (via !== undefined && !contents.has(via)) this.#context.send(from, { type: 'gone', object: via });
    if (contents.has(object)) this.#context.send(asker, { type: 'hit', nonce });
    else if (!this.#forward(query)) this.#passMissBack(nonce, path);
  }

  onHit(from: PeerId, nonce: number): void {
    if (!this.#searches.get(nonce)?.skip.includes(from)) this.#end(nonce, from);
  }

  onMiss({ nonce, path }: Of<'miss'>): void {
    if (path.length) this.#passMissBack(nonce, path);
    else this.#end(nonce, undefined);
  }

  markUnreachable(peer: PeerId): void {
    this.#unreachableUntilMs.set(peer, this.#context.nowMs + UNREACHABLE_MS);
  }

  /** It has been heard from, or has left. */
  forget(peer: PeerId): void {
    this.#unreachableUntilMs.delete(peer);
  }

  #attempt(nonce: number, { object }: Search, skip: PeerId[]): PeerId | undefined {
    const to = this.#forward({ type: 'query', nonce, object, path: [], skip, via: undefined, detours: 0 });
    if (to) this.#context.setTimer(`tree-search:${nonce}`, this.#context.settings.searchTimeoutMs);
    else this.#end(nonce, undefined);
    return to;
  }

  /** Gives the node that it went to, or nothing at a dead end. */
  #forward(query: Of<'query'>): PeerId | undefined {
    const { id, nowMs, settings } = this.#context;
    const { object, path, skip } = query;
    if (path.length >= MAX_STEPS) return undefined;
    const usable = (peer: PeerId): boolean =>
      this.#surroundings.nodes.has(peer) &&
      !path.includes(peer) &&
      !skip.includes(peer) &&
      nowMs >= (this.#unreachableUntilMs.get(peer) ?? nowMs);
    const reference = this.#regions().closest(object, usable);
    const detours = query.detours + (reference ? 0 : 1);
    const to = reference?.holder ?? this.#surroundings.neighbours.find(usable);
    if (!to || detours > settings.detours) return undefined;
    this.#context.send(to, { ...query, path: [...path, id], via: reference?.object, detours });
    return to;
  }

  #passMissBack(nonce: number, path: PeerId[]): void {
    const to = path.at(-1) as PeerId;
    if (this.#surroundings.nodes.has(to)) this.#context.send(to, { type: 'miss', nonce, path: path.slice(0, -1) });
  }

  #end(nonce: number, holder: PeerId | undefined): void {
    const search = this.#searches.get(nonce);
    if (search) this.#context.act({ type: 'found', request: search.request, holder });
    this.#searches.delete(nonce);
  }
}
