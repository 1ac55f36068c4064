import type { Choice, ChoiceChange } from '../../choice-database';

export interface ChoicePorts {
  /** The record that all tabs and the worker read. */
  update(change: ChoiceChange): Promise<unknown>;
  /**
   * `localStorage` holds a copy of a No and nothing else. It is written before the page can close, and the inline tag
   * can read it at once. Version 0.1.0 kept every choice there, and its open tabs may still write to it.
   */
  local: { get(): string | null | undefined; set(value: 'off' | undefined): void };
  /** Asks the other tabs and the worker to read the record again. */
  announce(): void;
}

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
    this.#unsaved = answer === 'told' ? strongest(this.#unsaved, answer) : answer;
    if (answer === 'off') {
      this.choice = answer;
      this.#ports.local.set(answer);
    }
    await this.read();
  }

  async read(): Promise<void> {
    const { update, local, announce } = this.#ports;
    const before = this.choice;
    let isNews = false;
    try {
      await update((stored) => {
        this.choice = this.#unsaved === 'on' ? 'on' : strongest(stored, local.get(), this.#unsaved);
        this.#unsaved = undefined;
        local.set(this.choice === 'off' ? 'off' : undefined);
        isNews ||= this.choice !== stored;
        return this.choice;
      });
      if (isNews) announce();
    } catch {
      // With no database, an answer holds for this view, and a No for as long as its copy lasts.
      this.choice = strongest(before, this.choice, local.get(), this.#unsaved);
      this.#unsaved = undefined;
      if (this.choice === 'off') local.set('off');
    }
  }
}
