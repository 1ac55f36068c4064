import type { PeerId } from '../ids';
import type { Clock } from './clock';

interface Body {
  bytes: number;
  onSent(): void;
}

/** One visitor's connection, which carries its bodies one after another. */
interface Connection {
  visitor: PeerId;
  bodies: Body[];
  /** The first body is sent when a connection's share has come to this. */
  dueAtBytes: number;
}

/** The owner's line. Visitors with something to fetch share it equally, and each gets no more than its own line takes. */
export class VirtualOrigin {
  readonly #connections = new Map<PeerId, Connection>();
  /** The one that is due first comes last. */
  readonly #byDue: Connection[] = [];
  /** What a connection that was always busy would have got so far. */
  #shareBytes = 0;
  #sentBytes = 0;
  #countedAtMs = 0;
  #otherBytesPerMs = 0;
  #alarm = 0;
  readonly #clock: Clock;
  readonly #visitorBytesPerMs: number;
  readonly #capacityBytesPerMs: number;

  constructor(clock: Clock, visitorBytesPerMs: number, capacityBytesPerMs = Number.POSITIVE_INFINITY) {
    this.#clock = clock;
    this.#visitorBytesPerMs = visitorBytesPerMs;
    this.#capacityBytesPerMs = capacityBytesPerMs;
  }

  /** What each visitor gets now. */
  get bytesPerMs(): number {
    const capacity = this.#capacityBytesPerMs;
    const left = Math.max(capacity / 10, capacity - this.#otherBytesPerMs);
    return Math.min(this.#visitorBytesPerMs, left / Math.max(1, this.#byDue.length));
  }

  get sentBytes(): number {
    this.#catchUp();
    return this.#sentBytes;
  }

  /** Other traffic takes this much of the line from now on, though never its last tenth. */
  setOtherTraffic(bytesPerMs: number): void {
    this.#catchUp();
    this.#otherBytesPerMs = bytesPerMs;
    this.#setAlarm();
  }

  send(visitor: PeerId, bytes: number, onSent: () => void): void {
    const open = this.#connections.get(visitor);
    if (open) {
      open.bodies.push({ bytes, onSent });
      return;
    }
    this.#catchUp();
    this.#schedule({ visitor, bodies: [{ bytes, onSent }], dueAtBytes: 0 });
    this.#setAlarm();
  }

  /** The visitor has left the page, and nothing more is sent for it. */
  cancel(visitor: PeerId): void {
    const connection = this.#connections.get(visitor);
    if (!connection) return;
    this.#catchUp();
    this.#connections.delete(visitor);
    this.#byDue.splice(this.#byDue.indexOf(connection), 1);
    this.#setAlarm();
  }

  #catchUp(): void {
    const bytes = (this.#clock.nowMs - this.#countedAtMs) * this.bytesPerMs;
    this.#countedAtMs = this.#clock.nowMs;
    if (!this.#byDue.length) return;
    this.#shareBytes += bytes;
    this.#sentBytes += bytes * this.#byDue.length;
  }

  #schedule(connection: Connection): void {
    connection.dueAtBytes = this.#shareBytes + (connection.bodies[0] as Body).bytes;
    const place = this.#byDue.findLastIndex(({ dueAtBytes }) => dueAtBytes > connection.dueAtBytes);
    this.#byDue.splice(place + 1, 0, connection);
    this.#connections.set(connection.visitor, connection);
  }

  #setAlarm(): void {
    const alarm = ++this.#alarm;
    const next = this.#byDue.at(-1);
    if (!next) return;
    const afterMs = (next.dueAtBytes - this.#shareBytes) / this.bytesPerMs;
    this.#clock.after(afterMs, () => alarm === this.#alarm && this.#finishBody());
  }

  #finishBody(): void {
    this.#catchUp();
    const connection = this.#byDue.pop() as Connection;
    const body = connection.bodies.shift() as Body;
    if (connection.bodies.length) this.#schedule(connection);
    else this.#connections.delete(connection.visitor);
    this.#setAlarm();
    body.onSent();
  }
}
