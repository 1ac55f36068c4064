import { Driver, Questions } from '../core/driver';
import type { ObjectId, PeerId } from '../core/ids';
import type { TimerAction } from '../core/machine';
import type { PooledFile } from '../core/pool/cluster/files';
import { type PoolMessage, poolCodec } from '../core/pool/messages';
import { Pool } from '../core/pool/pool';
import type { PoolAction, PoolInput, PoolStatus } from '../core/pool/protocol';
import type { POOL_SETTINGS } from '../core/pool/settings';
import type { Bytes } from '../peer/ports';
import { deferred, REAL_TIME } from '../peer/waiting';

type Action = PoolAction<PoolMessage>;
export type Found = Pick<Extract<Action, { type: 'found' }>, 'holder' | 'via'>;

export interface PoolingPorts {
  send(to: PeerId, frame: Bytes): void;
  drop(object: ObjectId): void;
  copy(from: PeerId, file: PooledFile): void;
}

/** Joins the cluster and the search tree to a mirror's links and disk, as the peer's `Overlay` does its lookup. */
export class Pooling {
  /** The site's mirrors that are online, this one among them. */
  mirrors = new Set<PeerId>();
  readonly #pool: Pool;
  readonly #ports: PoolingPorts;
  readonly #driver: Driver<PoolInput<PoolMessage>, Action>;
  readonly #finds = new Questions<Found>();
  readonly #reservations = new Map<ObjectId, (granted: boolean) => void>();
  readonly #left = deferred<void>();

  constructor(id: PeerId, capacityBytes: number, settings: typeof POOL_SETTINGS, ports: PoolingPorts) {
    this.#pool = new Pool(id, capacityBytes, settings, Math.random);
    this.#ports = ports;
    // Round trips inside a cluster can be under a millisecond.
    const time = { ...REAL_TIME, nowMs: () => performance.now() };
    this.#driver = new Driver(this.#pool, time, (action) => this.#perform(action));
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
    return new Promise((resolve) => this.feed({ type: 'find', request: this.#finds.ask(resolve), object, skip }));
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
    this.#driver.stop();
  }

  feed(input: PoolInput<PoolMessage>): void {
    this.#driver.feed(input);
  }

  #perform(action: Exclude<Action, TimerAction>): void {
    switch (action.type) {
      case 'send':
        this.#ports.send(action.to, poolCodec.encode(action.message));
        break;
      case 'found':
        this.#finds.answer(action.request, action);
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
}
