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
  #requests = 0;
  readonly #timers = new Map<string, unknown>();
  readonly #finds = new Map<number, (found: Found) => void>();
  readonly #network: MachineNetwork<Message, Input, Action>;
  readonly #machine: Machine<Input | Find | NetworkInput<Message>, Action>;
  readonly #onAction: (action: Action) => void;

  /** `onAction` gets all other actions, and must not call `input` before it returns. */
  constructor(
    network: MachineNetwork<Message, Input, Action>,
    id: PeerId,
    machine: Machine<Input | Find | NetworkInput<Message>, Action>,
    onAction: (action: Action) => void = () => {},
  ) {
    this.#network = network;
    this.#machine = machine;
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
    const request = this.#requests++;
    this.#finds.set(request, onFound);
    this.input({ type: 'find', request, object, skip });
  }

  input(input: Input | Find | NetworkInput<Message>): void {
    if (!this.running) return;
    for (const action of this.#machine.handle(input, this.#network.clock.nowMs)) {
      const known = action as unknown as NetworkAction<Message> | Found;
      if (known.type === 'send') this.#send(known.to, known.message);
      else if (known.type === 'timer') this.#setTimer(known);
      else if (known.type === 'found') this.#answer(known);
      else this.#onAction(action);
    }
  }

  #send(to: PeerId, sent: Message): void {
    const { clock, nodes, wires } = this.#network;
    const message = wires.carry(sent, this.id, to);
    if (!message) return;
    clock.after(wires.delayMs(this.id, to), () => nodes.get(to)?.input({ type: 'message', from: this.id, message }));
  }

  #setTimer(timer: { name: string; afterMs: number }): void {
    this.#timers.set(timer.name, timer);
    this.#network.clock.after(timer.afterMs, () => {
      if (this.#timers.get(timer.name) !== timer) return;
      this.#timers.delete(timer.name);
      this.input({ type: 'timer', name: timer.name });
    });
  }

  #answer(found: Found): void {
    const onFound = this.#finds.get(found.request);
    if (!onFound) throw new Error(`Mirror ${this.id} answered request ${found.request} twice, or unasked.`);
    this.#finds.delete(found.request);
    this.#network.clock.after(0, () => onFound(found));
  }
}
