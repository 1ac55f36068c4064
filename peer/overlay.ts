import type { ObjectId, PeerId } from '../core/ids';
import type {
  BootstrapRequest,
  FoundVia,
  Identity,
  Lookup,
  LookupInput,
  LookupProtocol,
  LookupStatus,
} from '../core/lookup/lookup';
import type { Key } from '../core/lookup/ring/keys';
import type { Settings } from '../core/protocol/settings';
import { allowance } from './allowance';
import type { Bytes } from './ports';
import type { Timer } from './waiting';

export interface Found {
  holders: PeerId[];
  via?: FoundVia;
}

export interface OverlayPorts {
  lookup: LookupProtocol;
  send(to: PeerId, frame: Bytes): void;
  bootstrap(request: BootstrapRequest): void;
}

/** Runs the lookup machine in real time: it feeds it inputs one by one, and carries out its actions. */
export class Overlay {
  /** Named by the server. It gets any file that it lacks, so it is the last holder of every result. */
  mirror: PeerId | undefined;
  #lookup: Lookup<unknown> | undefined;
  #nextRequest = 0;
  /** A short message can draw a long answer, or ask to be passed on, so lookups have an upload cap of their own. */
  readonly #mayUpload = allowance(1_500_000, 50_000);
  readonly #inputs: LookupInput<unknown>[] = [];
  readonly #timers = new Map<string, Timer>();
  readonly #finds = new Map<number, (found: Found) => void>();
  readonly #ports: OverlayPorts;

  constructor(ports: OverlayPorts) {
    this.#ports = ports;
  }

  /** Undefined while the machine is not running. */
  get status(): LookupStatus | undefined {
    return this.#lookup?.status();
  }

  create(identity: Identity, settings: Settings, claim: Key | undefined): void {
    this.#lookup = this.#ports.lookup.create(identity, settings, Math.random, claim);
  }

  stop(): void {
    this.#lookup = undefined;
    for (const timer of this.#timers.values()) clearTimeout(timer);
    for (const resolve of this.#finds.values()) resolve({ holders: [] });
    this.#timers.clear();
    this.#finds.clear();
  }

  find(object: ObjectId, skip: PeerId[], speculative: boolean): Promise<Found> {
    if (!this.#lookup) return Promise.resolve({ holders: [] });
    const request = this.#nextRequest++;
    return new Promise((resolve) => {
      this.#finds.set(request, resolve);
      this.feed({ type: 'find', request, object, skip, speculative });
    });
  }

  likelyHolders(object: ObjectId): PeerId[] {
    return this.#lookup?.likelyHolders(object) ?? [];
  }

  /** Says whether the frame was a well-formed lookup message. */
  onFrame(from: PeerId, frame: Bytes): boolean {
    const message = this.#ports.lookup.codec.decode(frame);
    if (message) this.feed({ type: 'message', from, message });
    return !!message;
  }

  /** An input that an action causes waits its turn. */
  feed(input: LookupInput<unknown>): void {
    if (this.#inputs.push(input) > 1) return;
    try {
      for (const next of this.#inputs) this.#handle(next);
    } finally {
      this.#inputs.length = 0;
    }
  }

  #handle(input: LookupInput<unknown>): void {
    for (const action of this.#lookup?.handle(input, Date.now()) ?? []) {
      if (action.type === 'send') {
        const frame = this.#ports.lookup.codec.encode(action.message);
        if (this.#mayUpload(frame.length)) this.#ports.send(action.to, frame);
      } else if (action.type === 'bootstrap') {
        this.#ports.bootstrap(action);
      } else if (action.type === 'found') {
        if (this.mirror && !action.holders.includes(this.mirror)) action.holders.push(this.mirror);
        this.#finds.get(action.request)?.(action);
        this.#finds.delete(action.request);
      } else this.#setTimer(action.name, action.afterMs);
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
