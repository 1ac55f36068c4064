import type { ObjectId, PeerId } from '../core/ids';
import type { PooledFile } from '../core/pool/cluster/files';
import { type PoolMessage, poolCodec } from '../core/pool/messages';
import { Pool } from '../core/pool/pool';
import type { PoolAction, PoolInput, PoolStatus } from '../core/pool/protocol';
import type { POOL_SETTINGS } from '../core/pool/settings';
import type { Bytes } from '../peer/ports';
import { deferred, type Timer } from '../peer/waiting';

type Action = PoolAction<PoolMessage>;
export type Found = Pick<Extract<Action, { type: 'found' }>, 'holder' | 'via'>;

export interface PoolingPorts {
  send(to: PeerId, frame: Bytes): void;
  drop(object: ObjectId): void;
  copy(from: PeerId, file: PooledFile): void;
}

/** Runs the cluster and the search tree in real time, as the peer's `Overlay` runs its lookup. */
export class Pooling {
  /** The site's mirrors that are online, this one among them. */
  mirrors = new Set<PeerId>();
  readonly #pool: Pool;
  readonly #ports: PoolingPorts;
  readonly #inputs: PoolInput<PoolMessage>[] = [];
  readonly #timers = new Map<string, Timer>();
  readonly #finds = new Map<number, (found: Found) => void>();
  readonly #reservations = new Map<ObjectId, (granted: boolean) => void>();
  readonly #left = deferred<void>();
  #nextRequest = 0;
  #isStopped = false;

  constructor(id: PeerId, capacityBytes: number, settings: typeof POOL_SETTINGS, ports: PoolingPorts) {
    this.#pool = new Pool(id, capacityBytes, settings, Math.random);
    this.#ports = ports;
  }

  get status(): PoolStatus {
    return this.#pool.status();
  }

  onMirrors(peers: PeerId[]): void {
    this.mirrors = new Set(peers);
    this.feed({ type: 'mirrors', peers });
  }

  /** Says whether the frame was one of the pool's. */
  onFrame(from: PeerId, frame: Bytes): boolean {
    const message = poolCodec.decode(frame);
    if (message) this.feed({ type: 'message', from, message });
    return !!message;
  }

  find(object: ObjectId, skip: PeerId[]): Promise<Found> {
    const request = this.#nextRequest++;
    return new Promise((resolve) => {
      this.#finds.set(request, resolve);
      this.feed({ type: 'find', request, object, skip });
    });
  }

  reserve(file: PooledFile): Promise<boolean> {
    return new Promise((resolve) => {
      this.#reservations.set(file.object, resolve);
      this.feed({ type: 'reserve', ...file });
    });
  }

  leave(withinMs: number): Promise<void> {
    this.feed({ type: 'leave', withinMs });
    return this.#left.promise;
  }

  stop(): void {
    this.#isStopped = true;
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  /** An input that an action causes waits its turn. */
  feed(input: PoolInput<PoolMessage>): void {
    if (this.#isStopped || this.#inputs.push(input) > 1) return;
    try {
      for (const next of this.#inputs)
        for (const action of this.#pool.handle(next, performance.now())) this.#do(action);
    } finally {
      this.#inputs.length = 0;
    }
  }

  #do(action: Action): void {
    switch (action.type) {
      case 'send':
        this.#ports.send(action.to, poolCodec.encode(action.message));
        break;
      case 'timer':
        this.#setTimer(action.name, action.afterMs);
        break;
      case 'found':
        this.#finds.get(action.request)?.(action);
        this.#finds.delete(action.request);
        break;
      case 'reserved':
        this.#reservations.get(action.object)?.(action.granted);
        this.#reservations.delete(action.object);
        break;
      case 'drop':
        this.#ports.drop(action.object);
        break;
      case 'copy':
        this.#ports.copy(action.from, action);
        break;
      case 'left':
        this.#left.resolve();
    }
  }

  #setTimer(name: string, afterMs: number): void {
    clearTimeout(this.#timers.get(name));
    const fire = (): void => {
      this.#timers.delete(name);
      this.feed({ type: 'timer', name });
    };
    this.#timers.set(name, setTimeout(fire, afterMs));
  }
}
