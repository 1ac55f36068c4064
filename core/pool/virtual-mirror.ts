import type { ObjectId, PeerId } from '../ids';
import type { Random } from '../random';
import { type MachineNetwork, MachineNode } from '../virtual/machines';
import type { PooledFile } from './cluster/files';
import type { PoolMessage } from './messages';
import { Pool } from './pool';
import type { PoolAction, PoolInput } from './protocol';
import type { PoolSettings } from './settings';

type Input = PoolInput<PoolMessage>;
type Action = PoolAction<PoolMessage>;

export interface MirrorWorld {
  network: MachineNetwork<PoolMessage, Input, Action>;
  mirrors: Map<PeerId, VirtualMirror>;
  /** How long a file takes to come from another mirror, or from the origin. */
  fetchMs(from: PeerId | 'origin'): number;
}

export interface Served {
  /** The mirror that had the file, or the origin. */
  from: PeerId | 'origin';
  via: string | undefined;
}

const MAX_HOLDERS_TRIED = 3;

/** Drives a pool as the real host does, with a disk that has only sizes. It throws if the disk overflows. */
export class VirtualMirror {
  hasLeft = false;
  /** Whole files, and those that are being written. */
  readonly disk = new Map<ObjectId, { file: PooledFile; whole: boolean }>();
  readonly pool: Pool;
  readonly node: MachineNode<PoolMessage, Input, Action>;
  #freeBytes: number;
  readonly #reserving: { file: PooledFile; fetch: () => void }[] = [];
  readonly #world: MirrorWorld;

  constructor(world: MirrorWorld, id: PeerId, capacityBytes: number, settings: PoolSettings, random: Random) {
    this.#world = world;
    this.#freeBytes = capacityBytes;
    this.pool = new Pool(id, capacityBytes, settings, random);
    this.node = new MachineNode(world.network, id, this.pool, (action) => this.#perform(action));
    world.mirrors.set(id, this);
  }

  get id(): PeerId {
    return this.node.id;
  }

  holds(object: ObjectId): boolean {
    return this.node.running && !!this.disk.get(object)?.whole;
  }

  /** A visitor wants a file. `onServed` is called once, unless this mirror dies first. */
  serve(file: PooledFile, onServed: (served: Served) => void, skip: PeerId[] = []): void {
    this.node.find(file.object, skip, ({ holder, via }) => {
      const from = (skip.length < MAX_HOLDERS_TRIED && holder) || 'origin';
      const fetch = (): void =>
        this.#fetch(file, from, (came) =>
          came ? onServed({ from, via }) : this.serve(file, onServed, [...skip, from]),
        );
      if (from === this.id) onServed({ from, via });
      else {
        this.#reserving.push({ file, fetch });
        this.node.input({ type: 'reserve', ...file });
      }
    });
  }

  /** The file is on the disk from before, as at a start. */
  restore(file: PooledFile): void {
    this.node.input({ type: 'held', ...file });
    this.#open(file).whole = true;
  }

  lose(object: ObjectId): void {
    this.#delete(object);
    this.node.input({ type: 'lost', object });
  }

  #perform(action: Action): void {
    if (action.type === 'drop') this.#delete(action.object);
    else if (action.type === 'left') this.hasLeft = true;
    else if (action.type === 'copy') {
      const { object, bytes, path, from } = action;
      this.#fetch(this.#open({ object, bytes, path }).file, from, () => {});
    } else if (action.type === 'reserved') {
      const index = this.#reserving.findIndex(({ file }) => file.object === action.object);
      const [reservation] = index < 0 ? [] : this.#reserving.splice(index, 1);
      if (!reservation) throw new Error(`Mirror ${this.id} answered a reservation twice, or unasked.`);
      if (action.granted) this.#open(reservation.file);
      reservation.fetch();
    }
  }

  /** Without a place on the disk, the bytes only pass through. */
  #fetch(file: PooledFile, from: PeerId | 'origin', onEnd: (came: boolean) => void): void {
    const { network, mirrors, fetchMs } = this.#world;
    const stored = this.disk.get(file.object);
    network.clock.after(fetchMs(from), () => {
      if (!this.node.running) return;
      const came = from === 'origin' || !!mirrors.get(from)?.holds(file.object);
      if (stored && !stored.whole && this.disk.get(file.object) === stored) {
        stored.whole = came;
        if (came) this.node.input({ type: 'held', ...file });
        else this.lose(file.object);
      }
      onEnd(came);
    });
  }

  #open(file: PooledFile): { file: PooledFile; whole: boolean } {
    const stored = this.disk.get(file.object) ?? { file, whole: false };
    if (!this.disk.has(file.object)) this.#freeBytes -= file.bytes;
    if (this.#freeBytes < 0) throw new Error(`The disk of mirror ${this.id} has overflowed.`);
    this.disk.set(file.object, stored);
    return stored;
  }

  #delete(object: ObjectId): void {
    this.#freeBytes += this.disk.get(object)?.file.bytes ?? 0;
    this.disk.delete(object);
  }
}
