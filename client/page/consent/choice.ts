import type { Choice, ChoiceChange } from '../../choice-database';

export interface ChoicePorts {
  /** The record that all tabs and the worker read. */
  update(change: ChoiceChange): Promise<unknown>;
  /**
   * `localStorage`, which is written before the page can close. An answer waits there until it is in the record, and a
   * No stays, for the inline tag to read. Version 0.1.0 kept every choice there, and its open tabs may still write to it.
   */
  local: { get(): string | null | undefined; set(value: string | undefined): void };
  /** Asks the other tabs and the worker to read the record again. */
  announce(): void;
}

/** A Yes that is waiting. An `on` in `localStorage` is version 0.1.0's, and may be older than a No. */
const YES = 'yes';
const BY_STRENGTH = ['off', 'on', 'told'] as const;

const strongest = (...found: unknown[]): Choice | undefined => BY_STRENGTH.find((choice) => found.includes(choice));

/** A page's view of the visitor's choice. Nothing but a Yes, given later, replaces a No. */
export class ChoiceRecord {
  /** As last read, or as just answered. */
  choice: Choice | undefined;
  #unsaved: Choice | undefined;
  readonly #ports: ChoicePorts;

  constructor(ports: ChoicePorts) {
    this.#ports = ports;
  }

  async answer(answer: Choice): Promise<void> {
    const { local } = this.#ports;
    this.#unsaved = answer === 'told' ? strongest(this.#unsaved, answer) : answer;
    if (answer === 'off') this.choice = answer;
    if (answer !== 'told' || !local.get()) local.set(answer === 'on' ? YES : answer);
    await this.read();
  }

  async read(): Promise<void> {
    const { update, local, announce } = this.#ports;
    const before = this.choice;
    let waiting: unknown;
    let isNews = false;
    try {
      await update((stored) => {
        waiting = local.get();
        const isYes = this.#unsaved === 'on' || (waiting === YES && this.#unsaved !== 'off');
        this.choice = isYes ? 'on' : strongest(stored, waiting, this.#unsaved);
        this.#unsaved = undefined;
        if (this.choice === 'off') local.set('off');
        else if (waiting === 'off') local.set(undefined);
        isNews ||= this.choice !== stored;
        return this.choice;
      });
      if (waiting !== 'off' && waiting === local.get()) local.set(undefined);
      if (isNews) announce();
    } catch {
      // With no database, an answer holds for this view, and a No for as long as its copy lasts.
      this.choice = strongest(before, this.choice, local.get(), this.#unsaved);
      this.#unsaved = undefined;
      if (this.choice === 'off') local.set('off');
    }
  }
}
