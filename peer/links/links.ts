import { CappedMap } from '../../core/capped-map';
import { PEER_ID_PATTERN, type PeerId } from '../../core/ids';
import { WIRE_VERSION } from '../../core/protocol/codec';
import type { Settings } from '../../core/protocol/settings';
import type { Signal } from '../../core/protocol/signaling';
import { allowance } from '../allowance';
import { randomHex } from '../hashing';
import type { Bytes, Transport, TransportEvent } from '../ports';
import type { Timer } from '../waiting';

const LINK_PREFIX = `flower${WIRE_VERSION}-`;
const MAX_QUEUED_FRAMES = 256;
const MAX_SIGNALS = 32;
/** When all links are taken, one that has been quiet for this long makes room. */
const EVICTABLE_AFTER_MS = 1_000;
/** Room for a holder's data, in parts, at several times the default upload cap. */
const MAX_FRAMES_PER_SECOND = 2_000;

interface Link {
  id: string;
  peer: PeerId;
  outgoing: boolean;
  answered: boolean;
  transport?: Transport;
  /** Set once the link is open. */
  rttMs?: number;
  queue: Bytes[];
  /** The other side's, kept so that the next page can answer if this one closes first. */
  signals: Signal[];
  usedAtMs: number;
  timer?: Timer;
  mayReceive(): boolean;
}

export interface LinkEvents {
  onFrame(from: PeerId, frame: Bytes): void;
  /** A link has come a step nearer to being open. */
  onProgress(peer: PeerId): void;
  onLinked(peer: PeerId, rttMs: number): void;
  onUnlinked(peer: PeerId): void;
  onUnreachable(peer: PeerId, because: 'gone' | 'blocked'): void;
}

export interface LinkHost extends LinkEvents {
  readonly settings: Settings;
  id(): PeerId;
  stunUrl(): string;
  maxLinks(): number;
  /** Says whether the server took it. */
  signal(to: PeerId, signal: Signal): boolean;
}

/** At most one link to each peer, dialled on demand over whichever transport there is. */
export class Links {
  /** The latest is used for new links. */
  transports: Transport[] = [];
  /** For the owner's dashboard: what became of our dials that were answered. */
  dials = { opened: 0, failed: 0 };
  readonly #links = new Map<PeerId, Link>();
  readonly #refusedUntilMs = new CappedMap<PeerId, number>(256);
  /** Candidates that came before their offer, by link. */
  readonly #early = new CappedMap<string, Signal[]>(16);
  /** Each new link costs the page's thread time, so strangers must not be able to cause many. */
  readonly #mayCreate = allowance(96, 8);
  readonly #mayOffer = new CappedMap<PeerId, () => boolean>(256);
  readonly #host: LinkHost;

  constructor(host: LinkHost) {
    this.#host = host;
  }

  get open(): { peer: PeerId; rttMs: number }[] {
    return [...this.#links.values()].flatMap(({ peer, rttMs }) => (rttMs === undefined ? [] : { peer, rttMs }));
  }

  /** Undefined unless the link is open. */
  rttMs(peer: PeerId): number | undefined {
    return this.#links.get(peer)?.rttMs;
  }

  dial(peer: PeerId): void {
    if (this.#links.has(peer)) return;
    if (this.#isRefused(peer) || !this.#makeRoom()) queueMicrotask(() => this.#host.onUnreachable(peer, 'blocked'));
    else this.#connect(this.#create(peer));
  }

  send(peer: PeerId, frame: Bytes): void {
    this.dial(peer);
    const link = this.#links.get(peer);
    if (!link) return;
    link.usedAtMs = Date.now();
    if (link.rttMs !== undefined) link.transport?.({ type: 'frame', link: link.id, frame });
    else if (link.queue.length < MAX_QUEUED_FRAMES) link.queue.push(frame);
  }

  /** Closes the link to a peer that misbehaved or cannot be reached, and has no other with it for a while. */
  refuse(peer: PeerId): void {
    this.#refusedUntilMs.set(peer, Date.now() + this.#host.settings.blockedForMs);
    this.#fail(peer, 'blocked');
  }

  closeAll(): void {
    for (const link of [...this.#links.values()]) {
      if (link.rttMs === undefined) this.#host.signal(link.peer, { type: 'LEAVE' });
      this.#close(link);
    }
  }

  attach(transport: Transport): void {
    this.transports.push(transport);
    for (const link of this.#links.values()) if (!link.transport) this.#connect(link);
  }

  /** Half-made links carry on from the next transport. */
  detach(transport: Transport): void {
    this.transports = this.transports.filter((other) => other !== transport);
    for (const link of [...this.#links.values()]) {
      if (link.transport !== transport) continue;
      if (link.rttMs !== undefined) this.#close(link);
      else if (link.outgoing || link.answered) this.#connect(this.#create(link.peer));
      else this.#connect(link);
    }
  }

  onSignal(peer: PeerId, signal: Signal): void {
    let link = this.#links.get(peer);
    if (signal.type === 'LEAVE') {
      if (link?.rttMs === undefined) this.#fail(peer, 'gone');
      return;
    }
    const id = signal.payload.connectionId;
    if (signal.type === 'OFFER') {
      // Both sides dialled at once: the lower id's offer stands.
      if (link?.outgoing && !link.answered && link.rttMs === undefined && this.#host.id() < peer) return;
      const mayOffer = this.#mayOffer.get(peer) ?? allowance(10, 1);
      this.#mayOffer.set(peer, mayOffer);
      const welcome =
        PEER_ID_PATTERN.test(peer) && `${id}`.startsWith(LINK_PREFIX) && !this.#isRefused(peer) && mayOffer();
      if (!welcome || !(link || this.#makeRoom())) {
        this.#host.signal(peer, { type: 'LEAVE' });
        return;
      }
      link = this.#create(peer, id);
      link.signals = [signal, ...(this.#early.get(id) ?? [])];
      this.#connect(link);
    } else if (link?.id !== id) this.#early.set(id, [...(this.#early.get(id) ?? []), signal].slice(0, MAX_SIGNALS));
    else if (link.signals.length < MAX_SIGNALS) {
      link.answered ||= signal.type === 'ANSWER';
      link.signals.push(signal);
      link.transport?.({ type: 'signal', link: id, signal });
    }
  }

  onTransportEvent(transport: Transport, event: TransportEvent): void {
    const { peer } = event;
    // A link that outlived a stopped worker.
    if (event.type === 'open' && !this.#links.has(peer)) this.#create(peer, event.link).transport = transport;
    const link = this.#links.get(peer);
    if (link?.id !== event.link || link.transport !== transport) {
      if (event.type === 'open') transport({ type: 'close', link: event.link });
    } else if (event.type === 'frame') {
      link.usedAtMs = Date.now();
      if (link.mayReceive()) this.#host.onFrame(peer, event.frame);
      else this.refuse(peer);
    } else if (event.type === 'signal') {
      link.answered ||= event.signal.type === 'ANSWER';
      if (event.signal.type === 'OFFER') this.#host.onProgress(peer);
      if (!this.#host.signal(peer, event.signal) && link.rttMs === undefined) this.#fail(peer, 'gone');
    } else if (event.type === 'reached') this.#host.onProgress(peer);
    else if (event.type === 'open') {
      this.#host.onProgress(peer);
      // A link that outlived a stopped worker has no answer here, and was counted before.
      if (link.outgoing && link.answered) this.dials.opened++;
      link.rttMs = event.rttMs;
      link.answered = true;
      this.#closeWhenIdle(link);
      for (const frame of link.queue.splice(0)) this.send(peer, frame);
      this.#host.onLinked(peer, event.rttMs);
    } else if (link.rttMs !== undefined) this.#close(link);
  }

  /** Replaces any link to the peer, and takes over its queue. `id` is that of the other side's offer. */
  #create(peer: PeerId, id?: string): Link {
    const old = this.#links.get(peer);
    const link: Link = {
      id: id ?? LINK_PREFIX + randomHex(4),
      peer,
      outgoing: !id,
      answered: false,
      queue: old?.queue ?? [],
      signals: [],
      usedAtMs: Date.now(),
      mayReceive: allowance(MAX_FRAMES_PER_SECOND, MAX_FRAMES_PER_SECOND),
    };
    this.#links.set(peer, link);
    if (old) this.#close(old);
    link.timer = setTimeout(() => {
      // Only the dialler remembers it, so that a pair is never kept apart by one side's slow page.
      if (link.answered && link.outgoing) {
        this.dials.failed++;
        this.refuse(peer);
      } else if (link.outgoing || link.queue.length) this.#fail(peer, link.answered ? 'blocked' : 'gone');
      else this.#close(link);
    }, this.#host.settings.dialTimeoutMs);
    return link;
  }

  #connect(link: Link): void {
    const transport = this.transports.at(-1);
    link.transport = transport;
    transport?.({
      type: 'connect',
      link: link.id,
      peer: link.peer,
      stunUrl: this.#host.stunUrl(),
      offer: link.outgoing,
    });
    for (const signal of link.signals) transport?.({ type: 'signal', link: link.id, signal });
  }

  #closeWhenIdle(link: Link): void {
    const leftMs = link.usedAtMs + this.#host.settings.linkIdleMs - Date.now();
    clearTimeout(link.timer);
    if (leftMs > 0) link.timer = setTimeout(() => this.#closeWhenIdle(link), leftMs);
    else this.#close(link);
  }

  #isRefused(peer: PeerId): boolean {
    return Date.now() < (this.#refusedUntilMs.get(peer) ?? 0);
  }

  #makeRoom(): boolean {
    if (!this.#mayCreate()) return false;
    if (this.#links.size < this.#host.maxLinks()) return true;
    const [quietest] = [...this.#links.values()].sort((a, b) => a.usedAtMs - b.usedAtMs);
    if (!quietest || Date.now() - quietest.usedAtMs < EVICTABLE_AFTER_MS) return false;
    this.#close(quietest);
    return true;
  }

  #fail(peer: PeerId, because: 'gone' | 'blocked'): void {
    const link = this.#links.get(peer);
    if (!link) return;
    this.#close(link, false);
    this.#host.onUnreachable(peer, because);
  }

  #close(link: Link, report = true): void {
    clearTimeout(link.timer);
    if (this.#links.get(link.peer) === link) this.#links.delete(link.peer);
    link.transport?.({ type: 'close', link: link.id });
    if (report && link.rttMs !== undefined) this.#host.onUnlinked(link.peer);
  }
}
