import { CappedMap } from '../../../capped-map';
import type { ObjectId, PeerId } from '../../../ids';
import type { RoutingTable } from '../../ring/routing-table';
import { MAX_DIRECTORY_SUMMARY_BYTES, mayHold, type Summary, summarise } from '../../summary';
import type { Context } from '../context';
import type { Courier } from '../courier';
import type { DirectoryIndex } from './directory-index';

/** The directory summaries that a directory peer keeps of its neighbours, and sends to them. */
export class NeighbourSummaries {
  readonly received: Map<PeerId, Summary>;
  /** The index's count of changes when each neighbour was last sent a summary. */
  readonly sent: Map<PeerId, number>;
  readonly #context: Context;
  readonly #courier: Courier;

  constructor(context: Context, courier: Courier) {
    this.received = new CappedMap(2 * context.settings.neighbours);
    this.sent = new CappedMap(2 * context.settings.neighbours);
    this.#context = context;
    this.#courier = courier;
  }

  /** Sends a new summary to each neighbour whose copy is out by more than `threshold`, a share of the objects. */
  spread(table: RoutingTable, { holders, changes }: DirectoryIndex, threshold: number): void {
    const { summaryObjects, summaryBitsPerObject } = this.#context.settings;
    let summary: Summary | undefined;
    for (const { peer } of table.neighbours) {
      const sent = this.sent.get(peer);
      if (sent === undefined ? !holders.size : changes - sent <= threshold * holders.size) continue;
      const capacity = summaryObjects || holders.size;
      summary ??= summarise(holders.keys(), capacity, summaryBitsPerObject, MAX_DIRECTORY_SUMMARY_BYTES);
      this.sent.set(peer, changes);
      this.#courier.send(peer, { type: 'summary', key: table.self.key, summary });
    }
  }

  holders(object: ObjectId): PeerId[] {
    return [...this.received.keys()].filter((peer) => mayHold(this.received.get(peer), object));
  }

  forget(peer: PeerId): void {
    this.received.delete(peer);
    this.sent.delete(peer);
  }
}
