import type { PeerId } from './ids';
import type { Random } from './random';

/** A protocol. It has no I/O, clock or randomness of its own. */
export interface Machine<Input, Action> {
  handle(input: Input, nowMs: number): Action[];
}

/** Replaces any earlier timer of that name. */
export type TimerAction = { type: 'timer'; name: string; afterMs: number };
export type TimerInput = { type: 'timer'; name: string };

export type NetworkInput<Message> =
  | { type: 'message'; from: PeerId; message: Message }
  | TimerInput
  /** A dial failed, or a link broke. Deadlines would show the same, later. */
  | { type: 'unreachable'; peer: PeerId };

export type NetworkAction<Message> =
  /** The host dials first if there is no link. The message may be lost. */
  { type: 'send'; to: PeerId; message: Message } | TimerAction;

/** What the parts of one machine share while it handles an input. */
export class Context<Settings, Message, Action> {
  nowMs = 0;
  readonly id: PeerId;
  readonly settings: Settings;
  readonly random: Random;
  #actions: (Action | NetworkAction<Message>)[] = [];

  constructor(id: PeerId, settings: Settings, random: Random) {
    this.id = id;
    this.settings = settings;
    this.random = random;
  }

  act(action: Action): void {
    this.#actions.push(action);
  }

  send(to: PeerId, message: Message): void {
    this.#actions.push({ type: 'send', to, message });
  }

  setTimer(name: string, afterMs: number): void {
    this.#actions.push({ type: 'timer', name, afterMs });
  }

  /** A number that only those who were sent it can know. */
  nonce(): number {
    return Math.floor(this.random() * 2 ** 32);
  }

  takeActions(): (Action | NetworkAction<Message>)[] {
    const actions = this.#actions;
    this.#actions = [];
    return actions;
  }
}
