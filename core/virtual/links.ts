import type { PeerId } from '../ids';
import type { LookupInput } from '../lookup/lookup';
import type { Settings } from '../protocol/settings';
import type { Random } from '../random';
import type { LinkInput } from '../transfer/protocol';
import type { Clock } from './clock';
import type { LinkCosts, Paths } from './paths';

/** A peer, as its links see it. */
export interface LinkEnd<Message, Place> {
  readonly id: PeerId;
  readonly place: Place;
  readonly state: 'online' | 'closed' | 'unplugged';
  readonly links: VirtualLinks<Message, Place>;
  readonly onLink: ((input: LinkInput) => void) | undefined;
  input(input: LookupInput<Message>): void;
  tell(input: Exclude<LinkInput, { type: 'progress' }>): void;
}

export interface NetworkOptions<Message, Place> {
  paths: Paths<Place>;
  links: LinkCosts;
  settings: Pick<Settings, 'dialTimeoutMs' | 'blockedForMs'>;
  random: Random;
  /** Sees every message that a peer puts on a link, and gives what arrives. */
  carry(message: Message, from: LinkEnd<Message, Place>, to: LinkEnd<Message, Place>): Message;
}

/** The network, as links see it. */
export interface LinkHost<Message, Place> {
  readonly clock: Clock;
  readonly options: NetworkOptions<Message, Place>;
  readonly online: ReadonlyMap<PeerId, LinkEnd<Message, Place>>;
  readonly missing: ReadonlySet<PeerId>;
  readonly server: { handshakeBytes: number; contactsBytes: number };
}

interface Link<Message, Place> {
  ends: [LinkEnd<Message, Place>, LinkEnd<Message, Place>];
  usedAtMs: number;
}

type OnSettled = (opened: boolean) => void;

interface Dial {
  waiting: OnSettled[];
}

/** The server's word that an offer went nowhere, with its packets' headers. */
const EXPIRE_BYTES = 200;

/** One peer's ends of its links: dialling, queueing, failing and closing as WebRTC in a page does. */
export class VirtualLinks<Message, Place> {
  readonly #network: LinkHost<Message, Place>;
  readonly #self: LinkEnd<Message, Place>;
  readonly #links = new Map<PeerId, Link<Message, Place>>();
  readonly #dials = new Map<PeerId, Dial>();
  readonly #blockedUntilMs = new Map<PeerId, number>();
  /** When the current page could, or the next one can, first hold a link. */
  #pageAtMs = 0;

  constructor(network: LinkHost<Message, Place>, self: LinkEnd<Message, Place>) {
    this.#network = network;
    this.#self = self;
  }

  has(to: PeerId): boolean {
    return this.#links.has(to);
  }

  get size(): number {
    return this.#links.size;
  }

  /** Keeps an open link from idling, and gives a test of whether it has stayed open since. */
  use(to: PeerId): () => boolean {
    const link = this.#links.get(to);
    if (link) link.usedAtMs = this.#network.clock.nowMs;
    return () => this.#links.get(to) === link;
  }

  send(to: PeerId, message: Message): void {
    const link = this.#links.get(to);
    if (!link) {
      this.open(to, (opened) => opened && this.send(to, message));
      return;
    }
    const { clock, options } = this.#network;
    const self = this.#self;
    const other = this.#otherEnd(link);
    link.usedAtMs = clock.nowMs;
    const carried = options.carry(message, self, other);
    if (options.paths.loses?.(self.place, other.place)) return;
    clock.after(options.paths.delayMs(self.place, other.place), () => {
      if (other.links.#links.get(self.id) === link) other.input({ type: 'message', from: self.id, message: carried });
    });
  }

  /** Uses the link to a peer, and dials if there is none. */
  open(to: PeerId, onSettled?: OnSettled): void {
    const link = this.#links.get(to);
    const dial = this.#dials.get(to);
    if (link) {
      link.usedAtMs = this.#network.clock.nowMs;
      onSettled?.(true);
    } else if (!dial) this.#dial(to, { waiting: onSettled ? [onSettled] : [] });
    else if (onSettled) dial.waiting.push(onSettled);
  }

  /** The peer has lied. */
  refuse(to: PeerId): void {
    const { clock, options } = this.#network;
    const link = this.#links.get(to);
    this.#blockedUntilMs.set(to, clock.nowMs + options.settings.blockedForMs);
    if (link) this.#close(link);
  }

  closeAll(gapMs: number): void {
    this.#pageAtMs = this.#network.clock.nowMs + gapMs;
    for (const link of [...this.#links.values()]) this.#close(link);
  }

  #dial(to: PeerId, dial: Dial): void {
    const { clock, options, server, online, missing } = this.#network;
    const { paths, links, settings } = options;
    const self = this.#self;
    const deadlineMs = clock.nowMs + settings.dialTimeoutMs;
    const serverTripMs = 2 * paths.serverDelayMs(self.place);
    const next = (atMs: number, step: () => void): void =>
      clock.at(atMs, () => self.state === 'online' && this.#dials.get(to) === dial && step());
    const progress = (): void => self.onLink?.({ type: 'progress', peer: to });
    const block = (): void => {
      this.#blockedUntilMs.set(to, clock.nowMs + settings.blockedForMs);
      this.#fail(to, 'blocked');
    };
    const awaitLoss = (): void => {
      if (clock.nowMs >= deadlineMs) block();
      else next(clock.nowMs + serverTripMs + 1, () => (missing.has(to) ? awaitLoss() : this.#fail(to, 'gone')));
    };
    const offer = (): void => {
      const other = online.get(to);
      progress();
      server.handshakeBytes += Math.min(links.handshakeBytes, other || missing.has(to) ? Infinity : EXPIRE_BYTES);
      if (!other) awaitLoss();
      else if (other === self || paths.connects?.(self.place, other.place) === false) next(deadlineMs, block);
      else shakeHands(other);
    };
    const shakeHands = (other: LinkEnd<Message, Place>): void => {
      const startMs = Math.max(clock.nowMs, other.links.#pageAtMs);
      const viaServerMs = paths.serverDelayMs(self.place) + paths.serverDelayMs(other.place);
      const rttMs = 2 * paths.delayMs(self.place, other.place);
      const answeredAtMs = startMs + links.serverRoundTrips * viaServerMs;
      const openMs = answeredAtMs + links.peerRoundTrips * rttMs;
      // ICE finds a path in the first round trip.
      if (self.onLink) next(answeredAtMs + rttMs, progress);
      next(Math.min(openMs, deadlineMs), () => {
        if (other.state !== 'online') awaitLoss();
        else if (openMs > deadlineMs) block();
        // A click at either end lost the half-made link.
        else if (Math.max(this.#pageAtMs, other.links.#pageAtMs) > startMs) next(this.#pageAtMs, offer);
        else this.#connect(other, rttMs);
      });
    };
    this.#dials.set(to, dial);
    if (clock.nowMs < (this.#blockedUntilMs.get(to) ?? 0)) next(0, () => this.#fail(to, 'blocked'));
    else next(this.#pageAtMs, offer);
  }

  #fail(to: PeerId, because: 'gone' | 'blocked'): void {
    const waiting = this.#dials.get(to)?.waiting ?? [];
    this.#dials.delete(to);
    this.#self.tell({ type: 'unreachable', peer: to, because });
    for (const onSettled of waiting) onSettled(false);
  }

  #connect(other: LinkEnd<Message, Place>, rttMs: number): void {
    const link: Link<Message, Place> = { ends: [this.#self, other], usedAtMs: this.#network.clock.nowMs };
    for (const { links } of link.ends) links.#links.set(links.#otherEnd(link).id, link);
    for (const end of link.ends) {
      const peer = end.links.#otherEnd(link).id;
      const waiting = end.links.#dials.get(peer)?.waiting ?? [];
      end.links.#dials.delete(peer);
      end.links.#blockedUntilMs.delete(peer);
      end.tell({ type: 'linked', peer, rttMs });
      for (const onSettled of waiting) onSettled(true);
    }
    if (this.#network.options.links.idleMs < Infinity) this.#closeWhenIdle(link);
  }

  #closeWhenIdle(link: Link<Message, Place>): void {
    const { clock, options } = this.#network;
    const { usedAtMs } = link;
    clock.at(usedAtMs + options.links.idleMs, () => {
      if (link.usedAtMs === usedAtMs) this.#close(link);
      else this.#closeWhenIdle(link);
    });
  }

  /** The other end hears of it after whatever was sent before, and loses what it sends meanwhile. */
  #close(link: Link<Message, Place>): void {
    const { clock, options } = this.#network;
    const other = this.#otherEnd(link);
    this.#drop(link);
    clock.after(options.paths.delayMs(this.#self.place, other.place), () => other.links.#drop(link));
  }

  #drop(link: Link<Message, Place>): void {
    const peer = this.#otherEnd(link).id;
    if (this.#links.get(peer) !== link) return;
    this.#links.delete(peer);
    this.#self.tell({ type: 'unlinked', peer });
  }

  #otherEnd({ ends }: Link<Message, Place>): LinkEnd<Message, Place> {
    return ends[0] === this.#self ? ends[1] : ends[0];
  }
}
