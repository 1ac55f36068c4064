import type { PeerId } from '../ids';
import { type Random, seededRandom } from '../random';
import { MachineNetwork } from '../virtual/machines';
import { randomPeerId } from '../virtual/network';
import type { PooledFile } from './cluster/files';
import { type PoolMessage, poolCodec } from './messages';
import { POOL_SETTINGS, type PoolSettings } from './settings';
import { type MirrorWorld, type Served, VirtualMirror } from './virtual-mirror';

export const DISK_BYTES = 1_200_000;

interface MirrorOptions {
  id?: PeerId;
  /** Its place on a line, in milliseconds of round trip. */
  atMs?: number;
  diskBytes?: number;
  settings?: Partial<PoolSettings>;
}

/** Mirrors on a line, for tests. */
export class Testbed {
  /** Whether messages go through their real encoding. */
  encodes = true;
  loses: (message: PoolMessage, from: PeerId, to: PeerId) => boolean = () => false;
  jitterMs = 0;
  readonly sent: Partial<Record<PoolMessage['type'], number>> = {};
  readonly random: Random;
  readonly world: MirrorWorld;
  readonly #placesMs = new Map<PeerId, number>();
  readonly #settings: PoolSettings;

  constructor(settings: Partial<PoolSettings> = {}, seed = 1) {
    this.#settings = { ...POOL_SETTINGS, ...settings };
    this.random = seededRandom(seed);
    this.world = {
      network: new MachineNetwork({
        delayMs: (from, to) => this.rttMs(from, to) / 2 + this.jitterMs * this.random(),
        carry: (message, from, to) => this.#carry(message, from, to),
      }),
      mirrors: new Map(),
      fetchMs: (from) => (from === 'origin' ? 100 : 20) * (1 + this.random()),
    };
  }

  get running(): VirtualMirror[] {
    return [...this.world.mirrors.values()].filter(({ node }) => node.running);
  }

  rttMs(a: PeerId, b: PeerId): number {
    return 2 + Math.abs((this.#placesMs.get(a) ?? 0) - (this.#placesMs.get(b) ?? 0));
  }

  /** Starts the mirrors, and has the server name them to all. */
  start(options: MirrorOptions[]): VirtualMirror[] {
    const mirrors = options.map(({ id = randomPeerId(this.random), atMs = 0, diskBytes = DISK_BYTES, settings }) => {
      this.#placesMs.set(id, atMs);
      return new VirtualMirror(this.world, id, diskBytes, { ...this.#settings, ...settings }, this.random);
    });
    this.tellMirrors();
    return mirrors;
  }

  /** The server tells everyone who is there. */
  tellMirrors(): void {
    const peers = this.running.map(({ id }) => id);
    for (const { node } of this.running) node.input({ type: 'mirrors', peers });
  }

  /** Nobody is told. */
  kill({ id }: VirtualMirror): void {
    this.world.network.nodes.delete(id);
  }

  run(durationMs: number): void {
    this.world.network.clock.advance(durationMs);
  }

  runUntil(holds: () => boolean, limitMs = 60_000): void {
    for (let ranMs = 0; !holds(); ranMs += 50) {
      if (ranMs > limitMs) throw new Error(`Still not so after ${limitMs} ms: ${holds}`);
      this.run(50);
    }
  }

  files(count: number, bytes: number): PooledFile[] {
    return Array.from({ length: count }, () => {
      const object = Math.floor(this.random() * 2 ** 24) * 2 ** 24 + Math.floor(this.random() * 2 ** 24);
      return { object, bytes, path: `/é/${object}` };
    });
  }

  /** Asks for all the files at once, each at the mirror that `at` picks, and waits for them. */
  serve(files: PooledFile[], at: (index: number) => VirtualMirror): Served[] {
    const served: Served[] = [];
    let left = files.length;
    for (const [i, file] of files.entries())
      at(i).serve(file, (result) => {
        served[i] = result;
        left--;
      });
    this.runUntil(() => !left);
    return served;
  }

  /** Waits until no file is on its way. */
  settle(): void {
    this.runUntil(() => this.running.every(({ pool }) => !pool.status().moving));
  }

  /** Each distinct view of a cluster. If all agree, no mirror is in two. */
  clusters(): PeerId[][] {
    return [...new Set(this.running.map(({ pool }) => pool.status().cluster.join()))].map((ids) => ids.split(','));
  }

  #carry(message: PoolMessage, from: PeerId, to: PeerId): PoolMessage | undefined {
    this.sent[message.type] = (this.sent[message.type] ?? 0) + 1;
    if (this.loses(message, from, to)) return undefined;
    const carried = this.encodes ? poolCodec.decode(poolCodec.encode(message)) : message;
    if (!carried) throw new Error(`A "${message.type}" does not survive its encoding.`);
    return carried;
  }
}
