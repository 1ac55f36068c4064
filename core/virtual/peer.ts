import type { ObjectId, PeerId } from '../ids';
import type { BootstrapRequest, FoundVia, Lookup, LookupAction, LookupInput } from '../lookup/lookup';
import { HEARTBEAT_PERIOD_MS } from '../protocol/signaling';
import { VirtualLinks } from './links';
import type { VirtualNetwork } from './network';

/** A worker with no page might only be between two, so it keeps its socket this long. */
const CLOSED_NOTICE_MS = 3_000;
const UNPLUGGED_NOTICE_MS = 3 * HEARTBEAT_PERIOD_MS;

type OnFound = (holders: PeerId[], via: FoundVia) => void;

/** Drives one machine as a browser does. */
export class VirtualPeer<Message, Place> {
  state: 'online' | 'closed' | 'unplugged' = 'online';
  readonly id: PeerId;
  readonly machine: Lookup<Message>;
  readonly place: Place;
  readonly links: VirtualLinks<Message, Place>;
  readonly #network: VirtualNetwork<Message, Place>;
  readonly #timers = new Map<string, LookupAction<Message>>();
  readonly #finds = new Map<number, OnFound>();
  #requests = 0;

  constructor(network: VirtualNetwork<Message, Place>, id: PeerId, machine: Lookup<Message>, place: Place) {
    this.#network = network;
    this.id = id;
    this.machine = machine;
    this.place = place;
    this.links = new VirtualLinks(network, this);
  }

  get unansweredFinds(): number {
    return this.#finds.size;
  }

  input(input: LookupInput<Message>): void {
    if (this.state !== 'online') return;
    // Whole milliseconds, as a browser's clock gives. They also take less memory.
    const actions = this.machine.handle(input, Math.floor(this.#network.clock.nowMs));
    // A caller that hears `found` may ask again, which must not overtake the rest of these actions.
    for (const action of actions) if (action.type !== 'found') this.#perform(action);
    for (const action of actions) if (action.type === 'found') this.#answer(action.request, action.holders, action.via);
  }

  find(object: ObjectId, skip: PeerId[], onFound: OnFound, speculative = false): void {
    const request = this.#requests++;
    this.#finds.set(request, onFound);
    this.input({ type: 'find', request, object, skip, speculative });
  }

  /** The page goes and takes its links with it; the next one is ready after `gapMs`. */
  click(gapMs: number): void {
    this.links.closeAll(gapMs);
    const { directory } = this.machine.status();
    if (directory && directory !== this.id) this.links.open(directory);
  }

  /** The visitor closes the tab. Its links end, and it says nothing. */
  close(): void {
    this.state = 'closed';
    this.links.closeAll(Infinity);
    this.#network.remove(this, CLOSED_NOTICE_MS);
  }

  /** Its links still read open at the other end. */
  unplug(): void {
    this.state = 'unplugged';
    this.#network.remove(this, UNPLUGGED_NOTICE_MS);
  }

  #perform(action: Exclude<LookupAction<Message>, { type: 'found' }>): void {
    if (action.type === 'send') this.links.send(action.to, action.message);
    else if (action.type === 'bootstrap') this.#bootstrap(action);
    else {
      this.#timers.set(action.name, action);
      this.#network.clock.after(action.afterMs, () => {
        if (this.#timers.get(action.name) !== action) return;
        this.#timers.delete(action.name);
        this.input({ type: 'timer', name: action.name });
      });
    }
  }

  #answer(request: number, holders: PeerId[], via: FoundVia): void {
    const onFound = this.#finds.get(request);
    if (!onFound) throw new Error(`Peer ${this.id} answered request ${request} twice, or unasked.`);
    this.#finds.delete(request);
    onFound(holders, via);
  }

  #bootstrap(request: BootstrapRequest): void {
    const { clock, roster, server, options } = this.#network;
    const delayMs = options.paths.serverDelayMs(this.place);
    clock.after(delayMs, () => {
      if (!this.#network.online.has(this.id) && request.member) return;
      const payload = roster.introduce(this.id, request);
      server.contactsBytes += JSON.stringify({ type: 'CONTACTS', payload }).length;
      clock.after(delayMs, () => this.input({ type: 'contacts', ...payload }));
    });
  }
}
