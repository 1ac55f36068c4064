import type { PeerId } from '../../ids';
import type { FoundVia, LookupInput } from '../lookup';
import type { View } from './content/view';
import { type Context, setTimer } from './context';
import type { Courier } from './courier';
import { MAX_SKIPPED, type Of } from './messages';

type Find = Extract<LookupInput<never>, { type: 'find' }>;

/** `asked`: the directory peers that have yet to answer it. */
type Query = Find & { asked: Set<PeerId> };

/** A peer's own queries: the view's summaries first, then the directory peer. */
export class Finder {
  readonly #pending = new Map<number, Query>();
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #view: View;

  constructor(context: Context, courier: Courier, view: View) {
    this.#context = context;
    this.#courier = courier;
    this.#view = view;
  }

  /** With no directory peer yet, the query waits for one. */
  find(find: Find, directory: PeerId | undefined): void {
    const { identity, settings } = this.#context;
    const own = directory === identity.id;
    const listed = own ? [] : this.#view.holders(find.object).filter((peer) => !find.skip.includes(peer));
    const holders = this.#courier.nearestFirst(listed);
    if (holders.length || (directory && !own && !settings.askDirectory)) {
      this.#found(find.request, holders, 'view');
      return;
    }
    // Finds that overlap share the deadline of the first.
    if (!this.#pending.size) setTimer(this.#context, 'finds', 2 * settings.replyTimeoutMs);
    this.#pending.set(find.request, { ...find, asked: new Set() });
    if (directory) this.askWaiting(directory);
  }

  askWaiting(directory: PeerId): void {
    for (const message of this.#queriesFor(directory)) this.#courier.send(directory, message);
  }

  /** Any directory peer of the site answers a stranger. No relay is sought for these, as our own will be asked too. */
  askWhileJoining(directories: PeerId[]): void {
    for (const peer of directories)
      for (const message of this.#queriesFor(peer)) this.#courier.sendDirectly(peer, message);
  }

  /** What was sent to this peer may be lost. */
  onInterrupted(peer: PeerId): void {
    for (const { asked } of this.#pending.values()) asked.delete(peer);
  }

  onAnswer(from: PeerId, { request, holders, redirected }: Of<'answer'>): void {
    const query = this.#pending.get(request / 2);
    if (!query?.asked.delete(from)) return;
    const others = [...new Set(holders)].filter((peer) => peer !== this.#context.identity.id);
    const usable = this.#courier.nearestFirst(others);
    query.skip = [...query.skip, ...others];
    if (!usable.length && [...query.asked].some((peer) => this.#courier.linked.has(peer))) return;
    if (usable.length || !others.length || query.skip.length > MAX_SKIPPED)
      this.#found(query.request, usable, redirected ? 'neighbour' : 'directory');
    // Only we know that these are out of our reach, and there may be others.
    else this.askWaiting(from);
  }

  /** Ends every waiting find as a miss. */
  expire(): void {
    for (const request of this.#pending.keys()) this.#found(request, [], 'directory');
  }

  /** Finds travel under even numbers and redirections under odd ones, so one `answer` message serves both. */
  *#queriesFor(directory: PeerId): Generator<Of<'query'>> {
    for (const { asked, request, object, skip, speculative = false } of this.#pending.values()) {
      if (asked.has(directory)) continue;
      asked.add(directory);
      yield {
        type: 'query',
        request: 2 * request,
        object,
        skip: skip.slice(-MAX_SKIPPED),
        speculative,
        redirected: false,
      };
    }
  }

  #found(request: number, holders: PeerId[], via: FoundVia): void {
    this.#pending.delete(request);
    const { actions, settings } = this.#context;
    actions.push({ type: 'found', request, holders: holders.slice(0, settings.maxHolders), via });
  }
}
