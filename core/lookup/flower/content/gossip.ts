import type { PeerId } from '../../../ids';
import { baseKey, type Key } from '../../ring/keys';
import type { RingEntry } from '../../ring/routing-table';
import { type Context, withAge } from '../context';
import type { Courier } from '../courier';
import type { Of } from '../messages';
import type { ContentList } from './content-list';
import type { View } from './view';

/** Algorithm 4. It never goes through a relay: a view should list peers that can be fetched from. */
export class Gossip {
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #view: View;
  readonly #list: ContentList;

  constructor(context: Context, courier: Courier, view: View, list: ContentList) {
    this.#context = context;
    this.#courier = courier;
    this.#view = view;
    this.#list = list;
  }

  /** The active side: swap summaries with the linked contact heard from least recently, or else with any linked peer. */
  start(key: Key, directory: RingEntry | undefined): void {
    const { identity, settings } = this.#context;
    const { linked } = this.#courier;
    this.#view.merge([]);
    const [eldestLink] = linked;
    const partner = this.#view.peers.findLast((peer) => settings.dialForGossip || linked.has(peer)) ?? eldestLink;
    if (!partner || !identity.serves) return;
    // Its answer brings it back, so a silent partner is asked only once.
    this.#view.remove(partner);
    this.#send(partner, false, key, directory);
  }

  /** The passive side. Says whether the sender is of our site and locality. */
  onGossip(from: PeerId, message: Of<'gossip'>, key: Key, directory: RingEntry | undefined): boolean {
    if (!message.reply && this.#context.identity.serves) this.#send(from, true, key, directory);
    const local = baseKey(message.key) === baseKey(key);
    if (local) this.#view.merge([{ peer: from, ageMs: 0, summary: message.summary }, ...message.entries]);
    else this.#view.remove(from);
    return local;
  }

  #send(to: PeerId, reply: boolean, key: Key, directory: RingEntry | undefined): void {
    this.#courier.sendDirectly(to, {
      type: 'gossip',
      reply,
      key,
      summary: this.#list.summary(this.#context.settings),
      entries: this.#view.subset(),
      directory: directory && withAge(this.#context, directory),
    });
  }
}
