import type { PeerId } from '../ids';
import type { FileVersion } from '../transfer/protocol';
import type { Clock } from './clock';

/** What a holder does when it is asked for a chunk. */
export type Answer = 'sends' | 'lacks' | 'busy' | 'corrupts' | 'ignores';

export interface ChunkRequest {
  file: FileVersion;
  index: number;
  bytes: number;
  /** False once it is cancelled, or its link has closed. */
  isWanted(): boolean;
  /** The answer has left the holder. */
  onSent(answer: Answer): void;
}

/** A holder's uplink. Each asker gets its chunks in order, and askers take turns. */
export class VirtualUploader {
  /** The asker whose turn it is comes first. */
  readonly #queues = new Map<PeerId, ChunkRequest[]>();
  #isSending = false;
  readonly #clock: Clock;
  readonly #bytesPerMs: number;
  readonly #answer: (request: ChunkRequest) => Answer;

  constructor(clock: Clock, bytesPerMs: number, answer: (request: ChunkRequest) => Answer) {
    this.#clock = clock;
    this.#bytesPerMs = bytesPerMs;
    this.#answer = answer;
  }

  onRequest(asker: PeerId, request: ChunkRequest): void {
    this.#queues.set(asker, [...(this.#queues.get(asker) ?? []), request]);
    this.#sendNext();
  }

  #sendNext(): void {
    for (const [asker, [request, ...rest]] of this.#queues) {
      if (this.#isSending) return;
      this.#queues.delete(asker);
      if (rest.length) this.#queues.set(asker, rest);
      if (request?.isWanted()) this.#send(request);
    }
  }

  #send(request: ChunkRequest): void {
    const answer = this.#answer(request);
    if (answer !== 'sends' && answer !== 'corrupts') {
      request.onSent(answer);
      return;
    }
    this.#isSending = true;
    this.#clock.after(request.bytes / this.#bytesPerMs, () => {
      this.#isSending = false;
      request.onSent(answer);
      this.#sendNext();
    });
  }
}
