/** `told`: the visitor has seen the notice, and has not chosen. */
export type Choice = 'on' | 'off' | 'told';

/** The visitor's choice, remembered for the site, or for this view alone where the browser allows no more. */
export class RememberedChoice {
  #fallback: Choice | undefined;
  readonly #key: string;

  constructor(key: string) {
    this.#key = key;
  }

  get(): Choice | undefined {
    try {
      return this.#fallback ?? (localStorage.getItem(this.#key) as Choice | null) ?? undefined;
    } catch {
      return undefined;
    }
  }

  set(choice: Choice): void {
    try {
      localStorage.setItem(this.#key, choice);
      this.#fallback = undefined;
    } catch {
      this.#fallback = choice;
    }
  }
}
