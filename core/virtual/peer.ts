import { Driver, Questions } from '../driver';
import type { ObjectId, PeerId } from '../ids';
import type { BootstrapRequest, FoundVia, Lookup, LookupAction, LookupInput } from '../lookup/lookup';
import type { Roster } from '../lookup/roster';
import type { TimerAction } from '../machine';
import { HEARTBEAT_PERIOD_MS } from '../protocol/signaling';
import type { LinkInput } from '../transfer/protocol';
import { type LinkEnd, type LinkHost, VirtualLinks } from './links';

/** A worker with no page might only be between two, so it keeps its socket this long. */
const CLOSED_NOTICE_MS = 3_000;
const UNPLUGGED_NOTICE_MS = 3 * HEARTBEAT_PERIOD_MS;

type OnFound = (holders: PeerId[], via: FoundVia) => void;

/** The network, as a peer sees it. */
export interface PeerHost<Message, Place> extends LinkHost<Message, Place> {
  readonly roster: Roster;
  remove(id: PeerId, noticeMs: number): void;
}

/** Drives one machine as a browser does. */
export class VirtualPeer<Message, Place> implements LinkEnd<Message, Place> {
  state: 'online' | 'closed' | 'unplugged' = 'online';
  /** Set by a peer that downloads too. */
  onLink: ((input: LinkInput) => void) | undefined;
  readonly id: PeerId;
  readonly machine: Lookup<Message>;
  readonly place: Place;
  readonly links: VirtualLinks<Message, Place>;
  readonly #network: PeerHost<Message, Place>;
  readonly #driver: Driver<LookupInput<Message>, LookupAction<Message>>;
  readonly #finds = new Questions<{ holders: PeerId[]; via: FoundVia }>();

  constructor(network: PeerHost<Message, Place>, id: PeerId, machine: Lookup<Message>, place: Place) {
    this.#network = network;
    this.id = id;
    this.machine = machine;
    this.place = place;
    this.links = new VirtualLinks(network, this);
    this.#driver = new Driver(machine, network.clock.browserTime, (action) => this.#perform(action));
  }

  get unansweredFinds(): number {
    return this.#finds.size;
  }

  input(input: LookupInput<Message>): void {
    this.#driver.feed(input);
  }

  /** A link has opened, closed or failed. */
  tell(input: Exclude<LinkInput, { type: 'progress' }>): void {
    this.input(input);
    this.onLink?.(input);
  }

  find(object: ObjectId, skip: PeerId[], onFound: OnFound, speculative = false): void {
    const request = this.#finds.ask(({ holders, via }) => onFound(holders, via));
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
    this.#driver.stop();
    this.links.closeAll(Infinity);
    this.#network.remove(this.id, CLOSED_NOTICE_MS);
  }

  /** Its links still read open at the other end. */
  unplug(): void {
    this.state = 'unplugged';
    this.#driver.stop();
    this.#network.remove(this.id, UNPLUGGED_NOTICE_MS);
  }

  #perform(action: Exclude<LookupAction<Message>, TimerAction>): void {
    if (action.type === 'send') this.links.send(action.to, action.message);
    else if (action.type === 'bootstrap') this.#bootstrap(action);
    else if (!this.#finds.answer(action.request, action))
      throw new Error(`Peer ${this.id} answered request ${action.request} twice, or unasked.`);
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
