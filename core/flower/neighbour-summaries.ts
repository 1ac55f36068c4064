import { CappedMap } from '../capped-map';
import type { ObjectId, PeerId } from '../ids';
import type { RoutingTable } from '../ring/routing-table';
import { MAX_DIRECTORY_SUMMARY_BYTES, mayHold, type Summary, summarise } from '../summary';
import type { Context } from './context';
import type { Courier } from './courier';

/** Changes below the threshold still go out after this many stabilising periods. */
const LATEST_PERIODS = 4;

/** The directory summaries that a directory peer keeps of its neighbours, and sends to them. */
export class NeighbourSummaries {
  readonly received: Map<PeerId, Summary>;
  /** What each neighbour was last sent. */
  readonly sent: Map<PeerId, { objects: Set<ObjectId>; atMs: number }>;
  readonly #context: Context;
  readonly #courier: Courier;

  constructor(context: Context, courier: Courier) {
    this.received = new CappedMap(2 * context.settings.neighbours);
    this.sent = new CappedMap(2 * context.settings.neighbours);
    this.#context = context;
    this.#courier = courier;
  }

  spread(table: RoutingTable, objects: Set<ObjectId>): void {
    const { nowMs, settings } = this.#context;
    let summary: Summary | undefined;
    for (const { peer } of table.neighbours) {
      const last = this.sent.get(peer);
      let added = 0;
      for (const object of objects) if (!last?.objects.has(object)) added++;
      const overdue = !last || nowMs - last.atMs >= LATEST_PERIODS * settings.stabilisePeriodMs;
      if (!added || (!overdue && added < settings.pushThreshold * objects.size)) continue;
      const capacity = settings.summaryObjects || objects.size;
      summary ??= summarise(objects, capacity, settings.summaryBitsPerObject, MAX_DIRECTORY_SUMMARY_BYTES);
      this.sent.set(peer, { objects, atMs: nowMs });
      this.#courier.send(peer, { type: 'summary', key: table.self.key, summary });
    }
  }

  holders(object: ObjectId): PeerId[] {
    return [...this.received].filter(([, summary]) => mayHold(summary, object)).map(([peer]) => peer);
  }

  forget(peer: PeerId): void {
    this.received.delete(peer);
    this.sent.delete(peer);
  }
}
