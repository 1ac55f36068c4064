import type { ObjectId, PeerId } from '../../../ids';
import { sample } from '../../../random';
import { mayHold, type Summary } from '../../summary';
import { ageOf, type Context } from '../context';
import type { Courier } from '../courier';
import type { Of } from '../messages';

interface ViewEntry {
  peer: PeerId;
  heardAtMs: number;
  summary: Summary | undefined;
}

type SentEntries = Of<'gossip'>['entries'];

/** A content peer's partial view of its overlay. */
export class View {
  /** The most recently heard first. */
  #entries: ViewEntry[] = [];
  readonly #context: Context;
  readonly #courier: Courier;

  constructor(context: Context, courier: Courier) {
    this.#context = context;
    this.#courier = courier;
  }

  get peers(): PeerId[] {
    return this.#entries.map((entry) => entry.peer);
  }

  /** The paper's merge and select_recent: the younger of two entries wins, and the youngest stay. */
  merge(received: SentEntries): void {
    const { identity, settings, nowMs } = this.#context;
    const entries = this.#entries;
    for (const { peer, ageMs, summary } of received) {
      const heardAtMs = nowMs - ageMs;
      if (peer === identity.id || this.#courier.isStale(peer, heardAtMs) || this.#courier.isBlocked(peer)) continue;
      const known = entries.findIndex((entry) => entry.peer === peer);
      if ((entries[known]?.heardAtMs ?? -Infinity) > heardAtMs) continue;
      if (known >= 0) entries.splice(known, 1);
      const older = entries.findIndex((entry) => entry.heardAtMs < heardAtMs);
      entries.splice(older < 0 ? entries.length : older, 0, { peer, heardAtMs, summary });
    }
    while (entries.length > settings.viewSize || nowMs - (entries.at(-1)?.heardAtMs ?? nowMs) >= settings.viewExpiryMs)
      entries.pop();
  }

  remove(peer: PeerId): void {
    this.#entries = this.#entries.filter((entry) => entry.peer !== peer);
  }

  subset(): SentEntries {
    const { settings, random } = this.#context;
    return sample(this.#entries, settings.gossipLength, random).map(({ peer, heardAtMs, summary }) => ({
      peer,
      ageMs: ageOf(this.#context, heardAtMs),
      summary,
    }));
  }

  holders(object: ObjectId): PeerId[] {
    return this.#entries.filter((entry) => mayHold(entry.summary, object)).map((entry) => entry.peer);
  }
}
