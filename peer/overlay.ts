import { Driver, Questions } from '../core/driver';
import type { ObjectId, PeerId } from '../core/ids';
import type {
  BootstrapRequest,
  FoundVia,
  Identity,
  Lookup,
  LookupAction,
  LookupInput,
  LookupProtocol,
  LookupStatus,
} from '../core/lookup/lookup';
import { withMirror } from '../core/lookup/lookup';
import type { Key } from '../core/lookup/ring/keys';
import type { TimerAction } from '../core/machine';
import type { Settings } from '../core/protocol/settings';
import { allowance } from './allowance';
import type { Bytes } from './ports';
import { REAL_TIME } from './waiting';

export interface Found {
  holders: PeerId[];
  via?: FoundVia;
}

export interface OverlayPorts {
  lookup: LookupProtocol;
  send(to: PeerId, frame: Bytes): void;
  bootstrap(request: BootstrapRequest): void;
}

type Action = LookupAction<unknown>;

/** Joins the lookup machine to a peer's links and to the server. */
export class Overlay {
  /** Named by the server. */
  mirror: PeerId | undefined;
  #lookup: Lookup<unknown> | undefined;
  #driver: Driver<LookupInput<unknown>, Action> | undefined;
  /** A short message can draw a long answer, or ask to be passed on, so lookups have an upload cap of their own. */
  readonly #mayUpload = allowance(1_500_000, 50_000);
  readonly #finds = new Questions<Found>();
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
    this.#driver = new Driver(this.#lookup, REAL_TIME, (action) => this.#perform(action));
  }

  stop(): void {
    this.#lookup = undefined;
    this.#driver?.stop();
    this.#finds.answerAll({ holders: [] });
  }

  find(object: ObjectId, skip: PeerId[], speculative: boolean): Promise<Found> {
    if (!this.#lookup) return Promise.resolve({ holders: [] });
    return new Promise((resolve) => {
      this.feed({ type: 'find', request: this.#finds.ask(resolve), object, skip, speculative });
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

  feed(input: LookupInput<unknown>): void {
    this.#driver?.feed(input);
  }

  #perform(action: Exclude<Action, TimerAction>): void {
    if (action.type === 'send') {
      const frame = this.#ports.lookup.codec.encode(action.message);
      if (this.#mayUpload(frame.length)) this.#ports.send(action.to, frame);
    } else if (action.type === 'bootstrap') {
      this.#ports.bootstrap(action);
    } else {
      this.#finds.answer(action.request, { holders: withMirror(action.holders, this.mirror), via: action.via });
    }
  }
}
