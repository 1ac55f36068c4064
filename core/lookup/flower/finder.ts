import type { PeerId } from '../../ids';
import type { FoundVia, LookupInput } from '../lookup';
import type { View } from './content/view';
import { type Context, setTimer } from './context';
import type { Courier } from './courier';
import { MAX_SKIPPED, type Of } from './messages';

type Find = Extract<LookupInput<never>, { type: 'find' }>;

/** A peer's own queries: the view's summaries first, then the directory peer. */
export class Finder {
  readonly #pending = new Map<number, Find & { asked?: PeerId }>();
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
    this.#pending.set(find.request, { ...find });
    if (directory) this.askWaiting(directory);
  }

  /** Finds travel under even numbers and redirections under odd ones, so one `answer` message serves both. */
  askWaiting(directory: PeerId, again = false): void {
    for (const query of this.#pending.values()) {
      if (query.asked === directory && !again) continue;
      query.asked = directory;
      const { request, object, skip, speculative = false } = query;
      this.#courier.send(directory, {
        type: 'query',
        request: 2 * request,
        object,
        skip,
        speculative,
        redirected: false,
      });
    }
  }

  onAnswer(from: PeerId, { request, holders, redirected }: Of<'answer'>): void {
    const query = this.#pending.get(request / 2);
    if (query?.asked !== from) return;
    const others = [...new Set(holders)].filter((peer) => peer !== this.#context.identity.id);
    const usable = this.#courier.nearestFirst(others);
    query.skip = [...query.skip, ...others];
    if (usable.length || !others.length || query.skip.length > MAX_SKIPPED) {
      this.#found(query.request, usable, redirected ? 'neighbour' : 'directory');
      return;
    }
    // Only we know that these are out of our reach, and there may be others.
    query.asked = undefined;
    this.askWaiting(from);
  }

  /** Ends every waiting find as a miss. */
  expire(): void {
    for (const request of this.#pending.keys()) this.#found(request, [], 'directory');
  }

  #found(request: number, holders: PeerId[], via: FoundVia): void {
    this.#pending.delete(request);
    const { actions, settings } = this.#context;
    actions.push({ type: 'found', request, holders: holders.slice(0, settings.maxHolders), via });
  }
}
