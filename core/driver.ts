import type { Machine, TimerAction, TimerInput } from './machine';

/** Real or virtual time. */
export interface Time {
  nowMs(): number;
  /** Gives a way to call the timer off, if a timer that is left to run costs anything. */
  after(delayMs: number, run: () => void): (() => void) | undefined;
}

/** Runs any machine, in a browser, a mirror or the simulator: it feeds it inputs one by one, and keeps its timers. */
export class Driver<Input, Action extends { type: string }> {
  readonly #inputs: (Input | TimerInput)[] = [];
  readonly #timers = new Map<string, { cancel?: () => void }>();
  readonly #machine: Machine<Input | TimerInput, Action>;
  readonly #time: Time;
  readonly #perform: (action: Exclude<Action, TimerAction>) => void;
  #isStopped = false;

  /** `perform` carries out every action but timers. */
  constructor(
    machine: Machine<Input | TimerInput, Action>,
    time: Time,
    perform: (action: Exclude<Action, TimerAction>) => void,
  ) {
    this.#machine = machine;
    this.#time = time;
    this.#perform = perform;
  }

  /** An input that an action causes waits until the other actions have been carried out. */
  feed(input: Input | TimerInput): void {
    if (this.#isStopped || this.#inputs.push(input) > 1) return;
    try {
      for (const next of this.#inputs) if (!this.#isStopped) this.#handle(next);
    } finally {
      this.#inputs.length = 0;
    }
  }

  /** For good. */
  stop(): void {
    this.#isStopped = true;
    for (const { cancel } of this.#timers.values()) cancel?.();
    this.#timers.clear();
  }

  #handle(input: Input | TimerInput): void {
    for (const action of this.#machine.handle(input, this.#time.nowMs())) {
      if (isTimer(action)) this.#setTimer(action);
      else this.#perform(action as Exclude<Action, TimerAction>);
    }
  }

  #setTimer({ name, afterMs }: TimerAction): void {
    if (this.#isStopped) return;
    const timer: { cancel?: () => void } = {};
    this.#timers.get(name)?.cancel?.();
    this.#timers.set(name, timer);
    timer.cancel = this.#time.after(afterMs, () => {
      if (this.#timers.get(name) !== timer) return;
      this.#timers.delete(name);
      this.feed({ type: 'timer', name });
    });
  }
}

const isTimer = (action: { type: string }): action is TimerAction => action.type === 'timer';

/** Numbers the questions put to a machine, and hands each answer to whoever asked. */
export class Questions<Answer> {
  readonly #askers = new Map<number, (answer: Answer) => void>();
  #next = 0;

  /** How many wait for an answer. */
  get size(): number {
    return this.#askers.size;
  }

  ask(onAnswer: (answer: Answer) => void): number {
    this.#askers.set(this.#next, onAnswer);
    return this.#next++;
  }

  /** False if nobody waits for this answer. */
  answer(request: number, answer: Answer): boolean {
    const onAnswer = this.#askers.get(request);
    this.#askers.delete(request);
    onAnswer?.(answer);
    return !!onAnswer;
  }

  answerAll(answer: Answer): void {
    for (const request of [...this.#askers.keys()]) this.answer(request, answer);
  }
}
