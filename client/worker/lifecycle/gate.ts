import { orNothing } from '../../../peer/waiting';
import type { Choice } from '../../choice-database';

export interface GatePorts<Peer> {
  /** Rejects if the record cannot be read. */
  readChoice(): Promise<Choice | undefined>;
  hasStore(): Promise<boolean>;
  /** Starts the peer, and makes its store if there is none. */
  start(): Promise<Peer>;
  /** Stops the peer, deletes its store, unregisters the worker, and then tells the pages. */
  erase(peer: Peer | undefined): Promise<void>;
}

/**
 * Decides when the worker's peer exists. A worker goes on hearing its pages' requests after it has been removed, and the
 * browser may start it again for them with no memory. So it reads the choice first, and a request never makes a store.
 */
export class Gate<Peer> {
  /** While this is true, every request is left to the browser. */
  isRemoved = false;
  /** Each change waits for the one before. */
  #peer: Promise<Peer | undefined> | undefined;
  readonly #ports: GatePorts<Peer>;

  constructor(ports: GatePorts<Peer>) {
    this.#ports = ports;
  }

  /** The peer, if the visitor was sharing already and has not said No since. */
  async current(): Promise<Peer | undefined> {
    if (this.isRemoved) return undefined;
    this.#peer ??= orNothing(this.#open());
    const asked = this.#peer;
    const peer = await asked;
    return asked === this.#peer ? peer : this.current();
  }

  /** A page wants to share. If that takes a new store, `mayBegin` has the last word but for a No. */
  admit(mayBegin: () => Promise<boolean>): Promise<Peer | undefined> {
    this.isRemoved = false;
    this.#then(async (running) => running ?? this.#open(mayBegin));
    return this.current();
  }

  remove(): Promise<unknown> {
    this.isRemoved = true;
    return this.#then((running) => this.#ports.erase(running).then(() => undefined));
  }

  /** For a No whose tab could not tell the worker: it closed too soon, or found no registration. */
  async review(): Promise<void> {
    if ((await orNothing(this.#ports.readChoice())) === 'off' && !this.isRemoved) await this.remove();
  }

  async #open(mayBegin?: () => Promise<boolean>): Promise<Peer | undefined> {
    const { readChoice, hasStore, start, erase } = this.#ports;
    const wanted = (await orNothing(hasStore())) || (await mayBegin?.());
    // Where the record cannot be read, only a page knows the choice.
    const choice = await (mayBegin ? orNothing(readChoice()) : readChoice());
    if (choice !== 'off') return wanted ? start() : undefined;
    await erase(undefined);
    return undefined;
  }

  #then(change: (running: Peer | undefined) => Promise<Peer | undefined>): Promise<unknown> {
    this.#peer = orNothing(Promise.resolve(this.#peer).then(change));
    return this.#peer;
  }
}
