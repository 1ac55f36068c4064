import { MAX_REPORTED_FILES, type Report } from '../../core/protocol/signaling';
import type { Source } from '../../core/protocol/sources';
import type { Delivery } from '../../core/stats';
import { logDecision } from '../../peer/decision-log';
import type { SavedState } from './storage/saved-state';

const MAX_DELIVERIES = 200;

/** Counts one file's bytes, as they come. */
export type Count = (from: Source, bytes: number, details?: Partial<Delivery>) => void;

/** What came from where, for `stats()` and for the owner's dashboard. */
export class DeliveryLog {
  readonly bytes: Record<Source, number> = { peers: 0, origin: 0, cache: 0 };
  readonly files: Delivery[] = [];
  readonly #unreported: Report['files'] = [];
  readonly #state: SavedState;

  constructor(state: SavedState) {
    this.#state = state;
  }

  open(path: string): Count {
    const delivery: Delivery = { path, from: 'origin', bytes: 0 };
    const bySource = { peers: 0, origin: 0, cache: 0 };
    let listed = false;
    let logged = '';
    return (from, bytes, details) => {
      const decision = `from ${from}${details?.because ? `, because ${details.because}` : ''}`;
      if (decision !== logged) logDecision(path, decision);
      logged = decision;
      if (!listed && this.files.push(delivery) > MAX_DELIVERIES) this.files.shift();
      listed = true;
      this.bytes[from] += bytes;
      bySource[from] += bytes;
      delivery.bytes += bytes;
      if (bySource[from] >= bySource[delivery.from]) delivery.from = from;
      Object.assign(delivery, details);
      if (from === 'cache' || !bytes) return;
      const later = !!this.#state.isLaterView;
      const entry = this.#unreported.find((one) => one.path === path && one.from === from && one.later === later);
      if (entry) entry.bytes += bytes;
      else if (this.#unreported.length < MAX_DELIVERIES)
        this.#unreported.push({ path, from, bytes, because: details?.because, later });
    };
  }

  takeUnreported(): Report['files'] {
    return this.#unreported.splice(0, MAX_REPORTED_FILES);
  }
}
