import type { Limits } from '../../limits';

/** A fetch's right to run. It starts small, since nobody knows a file's size before asking for it. */
export interface Slot {
  isLarge: boolean;
  /** Moves to a slot for large files. False when none is free: the fetch must then stop, and wait for one. */
  grow(): boolean;
}

class Lane {
  #free: number;
  readonly #urgent: (() => void)[] = [];
  readonly #ordinary: (() => void)[] = [];

  constructor(slots: number) {
    this.#free = slots;
  }

  get waiting(): number {
    return this.#urgent.length + this.#ordinary.length;
  }

  tryEnter(): boolean {
    if (!this.#free) return false;
    this.#free--;
    return true;
  }

  async enter(isUrgent: boolean): Promise<void> {
    if (!this.tryEnter()) await new Promise<void>((start) => (isUrgent ? this.#urgent : this.#ordinary).push(start));
  }

  leave(): void {
    const next = this.#urgent.shift() ?? this.#ordinary.shift();
    if (next) next();
    else this.#free++;
  }
}

/** Runs a few fetches at a time, so that the notary never adds much to an origin's trouble. */
export class FetchQueue {
  readonly #small: Lane;
  readonly #large: Lane;
  readonly #maxWaiting: number;

  constructor({ smallFetches, largeFetches, maxQueuedFetches }: Limits) {
    this.#small = new Lane(smallFetches);
    this.#large = new Lane(largeFetches);
    this.#maxWaiting = maxQueuedFetches;
  }

  get isFull(): boolean {
    return this.#small.waiting + this.#large.waiting >= this.#maxWaiting;
  }

  /** Urgent fetches go before the others. */
  async run<Result>(
    place: { isLarge: boolean; isUrgent: boolean },
    fetch: (slot: Slot) => Promise<Result>,
  ): Promise<Result> {
    const slot: Slot = {
      isLarge: place.isLarge,
      grow: () => {
        if (!slot.isLarge && this.#large.tryEnter()) {
          slot.isLarge = true;
          this.#small.leave();
        }
        return slot.isLarge;
      },
    };
    await (slot.isLarge ? this.#large : this.#small).enter(place.isUrgent);
    try {
      return await fetch(slot);
    } finally {
      (slot.isLarge ? this.#large : this.#small).leave();
    }
  }
}
