import type { PeerId } from '../ids';
import type { FoundVia, LookupInput } from '../lookup';
import { type Context, setTimer } from './context';
import type { Courier } from './courier';
import type { Of } from './messages';
import type { View } from './view';

type Find = Extract<LookupInput<never>, { type: 'find' }>;

interface Query {
  find: Find;
  /** What the view had. */
  listed: PeerId[];
  deadlineMs: number;
  asked?: PeerId;
}

/** A peer's own queries: the view's summaries first, then the directory peer. */
export class Finder {
  readonly #pending = new Set<Query>();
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
    const { identity, settings, nowMs } = this.#context;
    const own = directory === identity.id;
    const listed = own ? [] : this.#usable(this.#view.holders(find.object), find);
    const query = {
      find,
      listed,
      deadlineMs: nowMs + (listed.length ? settings.secondOpinionMs : 2 * settings.replyTimeoutMs),
    };
    // A holder in the view may have left or be out of reach, and finding that out takes longer than a page can wait.
    const enough = listed.length >= settings.enoughHolders || listed.some((peer) => this.#courier.linked.has(peer));
    if (enough || (directory ? !own && !settings.askDirectory : listed.length)) {
      this.#found(query, listed, 'view');
      return;
    }
    this.#pending.add(query);
    this.expire();
    if (directory) this.askWaiting(directory);
  }

  /** Finds travel under even numbers and redirections under odd ones, so one `answer` message serves both. */
  askWaiting(directory: PeerId, again = false): void {
    for (const query of this.#pending) {
      if (query.asked === directory && !again) continue;
      query.asked = directory;
      const { request, object, skip, speculative = false } = query.find;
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
    const query = [...this.#pending].find(({ find }) => 2 * find.request === request);
    if (query?.asked !== from) return;
    const all = this.#usable([...new Set([...holders, ...query.listed])], query.find);
    this.#found(query, all, query.listed.includes(all[0] as PeerId) ? 'view' : redirected ? 'neighbour' : 'directory');
  }

  expire(all = false): void {
    const { nowMs } = this.#context;
    let nextMs = Infinity;
    for (const query of this.#pending) {
      if (all || query.deadlineMs <= nowMs) this.#found(query, query.listed, 'view');
      else nextMs = Math.min(nextMs, query.deadlineMs);
    }
    if (nextMs < Infinity) setTimer(this.#context, 'finds', nextMs - nowMs);
  }

  #usable(holders: PeerId[], { skip }: Find): PeerId[] {
    const { id } = this.#context.identity;
    return this.#courier.nearestFirst(holders.filter((peer) => peer !== id && !skip.includes(peer)));
  }

  #found(query: Query, holders: PeerId[], via: FoundVia): void {
    this.#pending.delete(query);
    const { actions, settings } = this.#context;
    actions.push({ type: 'found', request: query.find.request, holders: holders.slice(0, settings.maxHolders), via });
  }
}
