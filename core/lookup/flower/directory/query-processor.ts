import { CappedMap } from '../../../capped-map';
import { hashText, mix, type PeerId } from '../../../ids';
import type { View } from '../content/view';
import type { Context } from '../context';
import type { Courier } from '../courier';
import type { Of } from '../messages';
import type { DirectoryIndex, Member } from './directory-index';
import type { NeighbourSummaries } from './neighbour-summaries';

const MAX_REDIRECTIONS = 512;
const NEIGHBOURS_ASKED = 4;

interface Redirection {
  asker: PeerId;
  request: number;
  waitingFor: Set<PeerId>;
  /** The answer if no neighbour has a better one. */
  expected: PeerId[];
}

/** Flower-CDN algorithm 3: the index first, then the directory peers whose summaries list the object. */
export class QueryProcessor {
  readonly #redirections = new CappedMap<number, Redirection>(MAX_REDIRECTIONS);
  #nextRedirection = 0;
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #index: DirectoryIndex;
  readonly #neighbours: NeighbourSummaries;
  readonly #view: View;

  constructor(context: Context, courier: Courier, index: DirectoryIndex, neighbours: NeighbourSummaries, view: View) {
    this.#context = context;
    this.#courier = courier;
    this.#index = index;
    this.#neighbours = neighbours;
    this.#view = view;
  }

  onQuery(asker: PeerId, query: Of<'query'>): void {
    const { request, object, skip } = query;
    const { nowMs, settings } = this.#context;
    const index = this.#index;
    const useful = (peer: PeerId): boolean => peer !== asker && !skip.includes(peer);
    let holders = this.#rank(index.holders.get(object) ?? [], asker).filter(useful);
    // After a takeover the view's summaries stand in for members that have not pushed yet.
    if (!holders.length)
      holders = this.#view.holders(object).filter((peer) => useful(peer) && !index.members.has(peer));
    const expected = index.expectedHolders(object, nowMs - settings.memberExpiryMs).filter(useful);
    if (!query.speculative && !query.redirected && index.members.get(asker)?.serves) index.expect(object, asker, nowMs);

    const neighbours = holders.length || query.redirected ? [] : this.#neighbours.holders(object);
    if (!neighbours.length) {
      this.#answer(asker, request, holders.length ? holders : expected, query.redirected);
      return;
    }
    // Odd, where the numbers of our own finds are even.
    const id = 2 * this.#nextRedirection++ + 1;
    const asked = [...new Set([...this.#courier.nearestFirst(neighbours), ...neighbours])].slice(0, NEIGHBOURS_ASKED);
    this.#redirections.set(id, { asker, request, waitingFor: new Set(asked), expected });
    for (const peer of asked)
      this.#courier.ask(peer, { type: 'query', request: id, object, skip, speculative: true, redirected: true });
  }

  onNeighbourAnswer(from: PeerId, id: number, holders: PeerId[]): void {
    const redirection = this.#redirections.get(id);
    if (!redirection?.waitingFor.delete(from) || (!holders.length && redirection.waitingFor.size)) return;
    this.#redirections.delete(id);
    this.#answer(redirection.asker, redirection.request, [...holders, ...redirection.expected], holders.length > 0);
  }

  onFailed(peer: PeerId): void {
    for (const id of [...this.#redirections.keys()]) this.onNeighbourAnswer(peer, id, []);
  }

  /**
   * Each asker has its own fixed order, which spreads load and gets a page's files over few links.
   * A member whose link has closed and whose keepalive is overdue has most likely left.
   */
  #rank(holders: Iterable<Member>, asker: PeerId): PeerId[] {
    const { identity, settings, nowMs } = this.#context;
    const isLinked = (peer: PeerId): boolean => peer === identity.id || this.#courier.linked.has(peer);
    const salt = hashText(asker);
    const placeOf = ({ peer, key }: Member): number => mix(salt ^ key) + (isLinked(peer) ? 0 : 2 ** 32);
    return [...holders]
      .filter(({ peer, heardAtMs }) => isLinked(peer) || nowMs - heardAtMs < 1.25 * settings.keepalivePeriodMs)
      .sort((a, b) => placeOf(a) - placeOf(b))
      .map(({ peer }) => peer);
  }

  #answer(to: PeerId, request: number, holders: PeerId[], redirected: boolean): void {
    const { maxHolders } = this.#context.settings;
    this.#courier.send(to, { type: 'answer', request, holders: holders.slice(0, maxHolders), redirected });
  }
}
