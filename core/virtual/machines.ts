import { Driver, Questions } from '../driver';
import type { ObjectId, PeerId } from '../ids';
import type { Machine, NetworkAction, NetworkInput } from '../machine';
import { Clock } from './clock';

export interface Wires<Message> {
  /** One way. */
  delayMs(from: PeerId, to: PeerId): number;
  /** Sees every message, and gives what arrives: nothing, if it is lost. */
  carry(message: Message, from: PeerId, to: PeerId): Message | undefined;
}

interface Find {
  type: 'find';
  request: number;
  object: ObjectId;
  skip: PeerId[];
}

export interface Found {
  type: 'found';
  request: number;
  holder?: PeerId;
  via?: string;
}

/** Mirrors' machines in virtual time. Their links stay open, so there are no dials to model. */
export class MachineNetwork<Message, Input, Action extends { type: string }> {
  readonly clock = new Clock();
  readonly nodes = new Map<PeerId, MachineNode<Message, Input, Action>>();
  readonly wires: Wires<Message>;

  constructor(wires: Wires<Message>) {
    this.wires = wires;
  }
}

/** Carries one machine's messages, timers and finds. It runs until it is taken out of the network's `nodes`. */
export class MachineNode<Message, Input, Action extends { type: string }> {
  readonly id: PeerId;
  readonly #finds = new Questions<Found>();
  readonly #network: MachineNetwork<Message, Input, Action>;
  readonly #driver: Driver<Input | Find | NetworkInput<Message>, Action>;
  readonly #onAction: (action: Action) => void;

  /** `onAction` gets all other actions. */
  constructor(
    network: MachineNetwork<Message, Input, Action>,
    id: PeerId,
    machine: Machine<Input | Find | NetworkInput<Message>, Action>,
    onAction: (action: Action) => void = () => {},
  ) {
    this.#network = network;
    const handle: typeof machine.handle = (input, nowMs) => (this.running ? machine.handle(input, nowMs) : []);
    this.#driver = new Driver({ handle }, network.clock.time, (action) => this.#perform(action));
    this.#onAction = onAction;
    this.id = id;
    network.nodes.set(id, this);
  }

  get running(): boolean {
    return this.#network.nodes.get(this.id) === this;
  }

  get unansweredFinds(): number {
    return this.#finds.size;
  }

  find(object: ObjectId, skip: PeerId[], onFound: (found: Found) => void): void {
    const request = this.#finds.ask((found) => this.#network.clock.after(0, () => onFound(found)));
    this.input({ type: 'find', request, object, skip });
  }

  input(input: Input | Find | NetworkInput<Message>): void {
    this.#driver.feed(input);
  }

  #perform(action: Action): void {
    const known = action as unknown as NetworkAction<Message> | Found;
    if (known.type === 'send') this.#send(known.to, known.message);
    else if (known.type !== 'found') this.#onAction(action);
    else if (!this.#finds.answer(known.request, known))
      throw new Error(`Mirror ${this.id} answered request ${known.request} twice, or unasked.`);
  }

  #send(to: PeerId, sent: Message): void {
    const { clock, nodes, wires } = this.#network;
    const message = wires.carry(sent, this.id, to);
    if (!message) return;
    clock.after(wires.delayMs(this.id, to), () => nodes.get(to)?.input({ type: 'message', from: this.id, message }));
  }
}
