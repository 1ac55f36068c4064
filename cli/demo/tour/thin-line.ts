import { setTimeout as sleep } from 'node:timers/promises';

/** Small enough that responses share the line evenly. */
const SLICE_BYTES = 4_096;

/** A line that responses take turns on. */
export class ThinLine {
  #freeAtMs = 0;
  readonly #rateBps: () => number | undefined;

  /** `rateBps` is asked for each slice. Undefined means no limit. */
  constructor(rateBps: () => number | undefined) {
    this.#rateBps = rateBps;
  }

  async *carry(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of body) {
      for (let start = 0; start < chunk.length; ) {
        const rateBps = this.#rateBps();
        const slice = chunk.subarray(start, rateBps ? start + SLICE_BYTES : undefined);
        start += slice.length;
        if (rateBps) {
          this.#freeAtMs = Math.max(this.#freeAtMs, Date.now()) + (8_000 * slice.length) / rateBps;
          await sleep(this.#freeAtMs - Date.now());
        }
        yield slice;
      }
    }
  }
}
