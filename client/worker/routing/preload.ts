import { delay, orNothing, type Timer } from '../../../peer/waiting';
import { isOwnWorker } from '../lifecycle/own-script';
import { worker } from '../scope';

/** From a pointer's press, or from our redirect, until the navigation has long started. */
const WISH_MS = 3_000;
/** A navigation that started just before the switch may reach the worker just after it. */
const IN_FLIGHT_MS = 100;

/**
 * Only Chromium keeps a navigation's headers through a worker's redirect, and keeps the worker alive for a download.
 * A site's own worker has its own way with pages.
 */
export const takesNavigations = (): boolean => 'userAgentData' in navigator && isOwnWorker();

/** In order of precedence. Only the last one's wish lasts. */
type Wisher = 'redirect' | 'pointer' | 'usually';

/**
 * With navigation preload the browser itself sends a navigation's request, with its true headers, and we get the answer.
 * It is one switch for the whole site, and a download that peers could give must find it off. So it is on while no page
 * is open, when the worker may be asleep and has no links anyway, and for a moment when a page is about to be opened.
 */
class Preload {
  /** An earlier worker may have left it on. */
  #mayBeOn = true;
  readonly #wishes: Partial<Record<Wisher, { on?: boolean; timer?: Timer }>> = {};
  #last: { on: boolean; done: Promise<unknown> } | undefined;

  /** Such a request must be answered, or the origin would get it twice. */
  mayHaveSent({ mode, method }: Request): boolean {
    return this.#mayBeOn && mode === 'navigate' && method === 'GET' && takesNavigations();
  }

  /** Undefined takes the wish back. It settles when the switch is set. */
  wish(wisher: Wisher, on?: boolean): Promise<unknown> {
    const wishes = this.#wishes;
    clearTimeout(wishes[wisher]?.timer);
    const lapses = on !== undefined && wisher !== 'usually';
    wishes[wisher] = { on, timer: lapses ? setTimeout(() => this.wish(wisher), WISH_MS) : undefined };
    return this.#set(wishes.redirect?.on ?? wishes.pointer?.on ?? wishes.usually?.on ?? true);
  }

  async #set(on: boolean): Promise<unknown> {
    if (!takesNavigations() || this.#last?.on === on) return this.#last?.done;
    const { navigationPreload } = worker.registration;
    const last = { on, done: orNothing(on ? navigationPreload.enable() : navigationPreload.disable()) };
    this.#last = last;
    this.#mayBeOn = true;
    last.done.then(async () => {
      await delay(IN_FLIGHT_MS);
      if (this.#last === last) this.#mayBeOn = on;
    });
    return last.done;
  }
}

export const preload = new Preload();

/** Unless a route names the worker, Chromium preloads on its own while the worker starts, and does not say so. */
export const declineAutoPreload = (install: ExtendableEvent & { addRoutes?(rule: object): Promise<void> }) =>
  orNothing(Promise.resolve(install.addRoutes?.({ condition: { requestMode: 'navigate' }, source: 'fetch-event' })));
