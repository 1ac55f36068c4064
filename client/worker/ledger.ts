import type { Delivery, Source } from '../../core/stats';

const MAX_DELIVERIES = 200;

/** What came from where, for `stats()`. */
export class Ledger {
  readonly bytes: Record<Source, number> = { peers: 0, origin: 0, cache: 0 };
  readonly files: Delivery[] = [];

  /** Returns the function that counts the file's bytes, as they come. */
  open(path: string): (from: Source, bytes: number, details?: Partial<Delivery>) => void {
    const delivery: Delivery = { path, from: 'origin', bytes: 0 };
    const bySource = { peers: 0, origin: 0, cache: 0 };
    let listed = false;
    return (from, bytes, details) => {
      if (!listed && this.files.push(delivery) > MAX_DELIVERIES) this.files.shift();
      listed = true;
      this.bytes[from] += bytes;
      bySource[from] += bytes;
      delivery.bytes += bytes;
      if (bySource[from] >= bySource[delivery.from]) delivery.from = from;
      Object.assign(delivery, details);
    };
  }
}
