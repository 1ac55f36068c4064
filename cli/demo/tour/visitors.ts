import type { Socket } from 'node:net';
import { Meter } from '../meter';
import type { OriginMode, ViewReport, VisitorState } from './state';

export const MAX_VISITORS = 100;

/** The visitors of one run. Each name under `localhost` has its own storage in a browser, and so is a visitor. */
export class Visitors {
  readonly #byHost = new Map<string, Omit<VisitorState, 'sentBytes'>>();
  readonly #meter = new Meter<string>();

  get all(): VisitorState[] {
    return [...this.#byHost.values()].map((visitor) => ({ ...visitor, sentBytes: this.#meter.read(visitor.host) }));
  }

  get nextNumber(): number {
    return this.#byHost.size + 1;
  }

  /** Says whether there was room. */
  add(host: string, origin: OriginMode, isPlain = false): boolean {
    if (this.#byHost.has(host)) return true;
    if (this.#byHost.size >= MAX_VISITORS) return false;
    this.#byHost.set(host, { host, number: this.nextNumber, isPlain, origin, gains: [] });
    return true;
  }

  isPlain(host: string): boolean {
    return !!this.#byHost.get(host)?.isPlain;
  }

  charge(socket: Socket, host: string): void {
    if (this.#byHost.has(host)) this.#meter.charge(socket, host);
  }

  /** The time that is kept is that of the visitor's first page. */
  onReport(host: string, { loadMs, gains }: ViewReport): void {
    const visitor = this.#byHost.get(host);
    if (!visitor) return;
    visitor.loadMs ??= loadMs;
    visitor.gains = [...new Set([...visitor.gains, ...gains])];
  }
}
