import { type ObjectId, PEER_ID_PATTERN, type PeerId } from '../ids';
import type { Contacts, Identity, Lookup, LookupAction, LookupInput, LookupStatus } from '../lookup';
import type { Random } from '../random';
import { type Key, peerKey, siteOf } from '../ring/keys';
import type { RingEntry } from '../ring/routing-table';
import type { Settings } from '../settings';
import { ContentList } from './content-list';
import { ContentPeer } from './content-peer';
import { type Context, setTimer, withAge, withTime } from './context';
import { Courier } from './courier';
import { DirectoryPeer } from './directory-peer';
import { Finder } from './finder';
import { Gossip } from './gossip';
import { Joiner } from './joiner';
import type { FlowerMessage, Of } from './messages';
import { View } from './view';

/** The Flower-CDN lookup. It moves a peer between its roles, and hands each input to the part that it concerns. */
export class Flower implements Lookup<FlowerMessage> {
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #view: View;
  readonly #finder: Finder;
  readonly #gossip: Gossip;
  readonly #list = new ContentList();
  #role: Joiner | ContentPeer | DirectoryPeer | undefined;
  #key: Key;
  #claim: Key | undefined;
  #startedAtMs = 0;
  /** The list is no longer the one whose checksum the `join` carried. */
  #changedSinceKnock = false;
  #relays: PeerId[] = [];
  /** The directory peer that appointed us, whose `entry` messages count. */
  #appointer: PeerId | undefined;

  /** `claim` is the key of a directory peer that resumes after a short stop. */
  constructor(identity: Identity, settings: Settings, random: Random, claim?: Key) {
    this.#context = { identity, settings, random, nowMs: 0, actions: [] };
    this.#key = peerKey(identity.site, identity.locality, identity.id);
    this.#claim = claim;
    this.#courier = new Courier(this.#context, {
      deliver: (from, message) => this.#onMessage(from, message),
      failed: (peer) => this.#onFailed(peer),
      interrupted: (peer) => this.#onInterrupted(peer),
      relays: () => {
        const { ring, members, view } = this.status();
        const known = this.#role instanceof Joiner ? this.#role.contacts : ring.map(({ peer }) => peer);
        return [...view, ...this.#relays, ...known, ...members];
      },
    });
    this.#view = new View(this.#context, this.#courier);
    this.#gossip = new Gossip(this.#context, this.#courier, this.#view, this.#list);
    this.#finder = new Finder(this.#context, this.#courier, this.#view);
  }

  status(): LookupStatus {
    const role = this.#role;
    const directory = role instanceof DirectoryPeer ? role : undefined;
    return {
      role: directory ? 'directory' : role instanceof ContentPeer ? 'content' : role ? 'joining' : 'idle',
      key: this.#directory?.key ?? this.#key,
      directory: this.#directory?.peer,
      view: this.#view.peers,
      members: directory?.members.map(({ peer }) => peer) ?? [],
      ring: directory?.ring.table.entries ?? [],
    };
  }

  likelyHolders(object: ObjectId): PeerId[] {
    return this.#view.holders(object);
  }

  handle(input: LookupInput<FlowerMessage>, nowMs: number): LookupAction<FlowerMessage>[] {
    const actions: LookupAction<FlowerMessage>[] = [];
    this.#context.nowMs = nowMs;
    this.#context.actions = actions;
    switch (input.type) {
      case 'start':
        this.#start();
        break;
      case 'contacts':
        this.#onContacts(input);
        break;
      case 'message':
        if (this.#role) this.#courier.onMessage(input.from, input.message);
        break;
      case 'linked':
        this.#courier.onLinked(input.peer, input.rttMs);
        break;
      case 'unlinked':
        this.#courier.onUnlinked(input.peer);
        break;
      case 'unreachable':
        this.#view.remove(input.peer);
        this.#courier.onUnreachable(input.peer, input.because === 'gone');
        break;
      case 'timer':
        this.#onTimer(input.name);
        break;
      case 'find':
        this.#finder.find(input, this.#directory?.peer);
        if (!this.#role || (this.#role instanceof Joiner && this.#role.inVain)) this.#finder.expire(true);
        break;
      case 'announce':
        for (const object of input.removed) this.#setHeld(object, false);
        for (const object of input.added) this.#setHeld(object, true);
        break;
      case 'relocate':
        this.#relocate(input.locality);
        break;
      case 'leave':
        this.#leave();
        break;
    }
    return actions;
  }

  get #directory(): RingEntry | undefined {
    const role = this.#role;
    if (role instanceof DirectoryPeer)
      return { peer: this.#context.identity.id, key: role.key, heardAtMs: this.#context.nowMs };
    return role instanceof ContentPeer ? role.directory : undefined;
  }

  #start(): void {
    const { nowMs, settings, random } = this.#context;
    if (!this.#role) {
      this.#startedAtMs = nowMs;
      setTimer(this.#context, 'gossip', settings.gossipPeriodMs * (0.5 + random() / 2));
    }
    // No dial can succeed without the server, so failures meanwhile say nothing about anyone.
    this.#courier.failedAtMs.clear();
    const claim = this.#claim;
    this.#claim = undefined;
    if (claim !== undefined) this.#direct(claim, []);
    else if (this.#directory) this.#bootstrap();
    else this.#join([]);
  }

  #bootstrap(stuck = false): void {
    const { actions, nowMs, settings } = this.#context;
    const role = this.#role;
    const member = role instanceof DirectoryPeer;
    actions.push({ type: 'bootstrap', key: this.#directory?.key ?? this.#key, member, stuck });
    if (!member) return;
    // Rivals mostly claim at the same moment, so a new directory peer looks for them more often.
    const waitMs = Math.max(settings.stabilisePeriodMs / 4, nowMs - role.ring.sinceMs);
    setTimer(this.#context, 'merge', Math.min(settings.mergePeriodMs, waitMs));
  }

  #onContacts({ ring, relays }: Contacts): void {
    const role = this.#role;
    if (relays.length) this.#relays = relays;
    // The server may still list a peer that we saw fail, so its word does not revive one, unless relays might.
    const heardAtMs = this.#context.nowMs - (relays.length ? -1 : 2 * this.#context.settings.replyTimeoutMs);
    const entries = ring.map((contact) => ({ ...contact, heardAtMs }));
    if (role instanceof Joiner) role.add(entries);
    else if (role instanceof DirectoryPeer) {
      role.ring.learn(entries);
      const stranger = entries.at(-1);
      if (stranger && !this.#courier.isStale(stranger.peer, heardAtMs)) role.ring.probe(stranger.peer);
    }
  }

  #join(contacts: RingEntry[], heir?: PeerId): void {
    const { identity, settings } = this.#context;
    const joiner = new Joiner(
      this.#context,
      this.#courier,
      this.#key,
      {
        knock: (peer) => {
          const uptimeMs = this.#context.nowMs - this.#startedAtMs;
          const { checksum } = this.#list;
          this.#changedSinceKnock = false;
          this.#courier.ask(peer, { type: 'join', key: this.#key, serves: identity.serves, uptimeMs, checksum });
          setTimer(this.#context, 'join', 4 * settings.replyTimeoutMs);
        },
        bootstrap: (stuck) => this.#bootstrap(stuck),
        vacant: (key, ring) => (identity.serves ? this.#direct(key, ring) : this.#finder.expire(true)),
      },
      heir,
    );
    this.#role = joiner;
    setTimer(this.#context, 'join', 2 * settings.replyTimeoutMs);
    joiner.add(contacts);
  }

  #direct(key: Key, ring: RingEntry[]): void {
    const context = this.#context;
    const role = new DirectoryPeer(context, this.#courier, this.#view, this.#list, key, (next) => {
      this.#resign(next);
      this.#join([next]);
    });
    this.#role = role;
    role.ring.learn(ring);
    this.#bootstrap();
    this.#finder.askWaiting(context.identity.id);
  }

  /** Tells members, ring neighbours and the server that we are a directory peer no longer. */
  #resign(next: RingEntry | undefined): void {
    const { members, ring } = this.status();
    const told = [...members, ...ring.map(({ peer }) => peer).filter((peer) => this.#courier.linked.has(peer))];
    this.#role = undefined;
    for (const peer of told) if (peer !== next?.peer) this.#tellResigned(peer, next);
    this.#bootstrap();
  }

  #tellResigned(peer: PeerId, directory: RingEntry | undefined): void {
    this.#courier.send(peer, { type: 'resigned', directory: directory && withAge(this.#context, directory) });
  }

  #leave(): void {
    if (this.#role instanceof DirectoryPeer) this.#resign(this.#role.handOver());
    this.#role = undefined;
    this.#finder.expire(true);
  }

  /** Section 5.4: the peer leaves one overlay and joins the other as a newcomer. */
  #relocate(locality: number): void {
    const { site, id } = this.#context.identity;
    const key = peerKey(site, locality, id);
    if (key === this.#key) return;
    this.#key = key;
    if (!this.#role) return;
    this.#leave();
    for (const peer of this.#view.peers) this.#view.remove(peer);
    this.#join([]);
  }

  #setHeld(object: ObjectId, held: boolean): void {
    if (!this.#list.set(object, held)) return;
    if (this.#role instanceof ContentPeer) this.#role.onChanged(object);
    else if (this.#role instanceof DirectoryPeer) this.#role.onChanged(object, held);
    else this.#changedSinceKnock = true;
  }

  #onTimer(name: string): void {
    const role = this.#role;
    if (name === 'finds') this.#finder.expire();
    else if (PEER_ID_PATTERN.test(name)) this.#courier.onSilence(name);
    else if (name === 'gossip' && role) {
      setTimer(this.#context, name, this.#context.settings.gossipPeriodMs);
      this.#gossip.start(this.#key, this.#directory);
    } else if (role instanceof ContentPeer && name === 'push') role.push();
    else if (role instanceof Joiner && name === 'join') this.#join([]);
    else if (role instanceof Joiner && name === 'join-step') role.step();
    else if (role instanceof DirectoryPeer && name === 'merge') this.#bootstrap();
    else if (role instanceof DirectoryPeer) role.onTimer(name);
  }

  /** The heir looks at once whether the directory peer only clicked; the others do at their next keepalive. */
  #onInterrupted(peer: PeerId): void {
    const role = this.#role;
    if (!(role instanceof ContentPeer) || role.directory.peer !== peer) return;
    if (role.heir === this.#context.identity.id) role.push();
    this.#finder.askWaiting(peer, true);
  }

  #onFailed(peer: PeerId): void {
    const role = this.#role;
    this.#view.remove(peer);
    if (role instanceof Joiner) role.onFailed(peer);
    else if (role instanceof DirectoryPeer) {
      role.index.remove(peer);
      role.forgetNeighbour(peer);
    } else if (role?.directory.peer !== peer) return;
    else if (role.heir === this.#context.identity.id) this.#direct(role.directory.key, []);
    else this.#join([], role.heir);
  }

  #onMessage(from: PeerId, message: FlowerMessage): void {
    const context = this.#context;
    const role = this.#role;
    const fromDirectory = role instanceof ContentPeer && role.directory.peer === from;
    const timed = (entries: Of<'ring'>['entries']): RingEntry[] => entries.map((entry) => withTime(context, entry));
    if (message.type === 'gossip') this.#onGossip(from, message);
    else if (message.type === 'admit') this.#onAdmit(from, message);
    else if (message.type === 'answer') {
      this.#finder.onAnswer(from, message);
      if (role instanceof DirectoryPeer) role.queries.onNeighbourAnswer(from, message.request, message.holders);
    } else if (message.type === 'resigned') {
      const next = timed(message.directory ? [message.directory] : []).filter(({ peer }) => peer !== from);
      if (!(role instanceof Joiner)) this.#courier.markFailed(from);
      if (role instanceof Joiner) role.onRefused(from, next);
      else if (fromDirectory) this.#join(next, next[0]?.peer === context.identity.id ? undefined : next[0]?.peer);
      else if (role instanceof DirectoryPeer) {
        role.forgetNeighbour(from);
        role.ring.learn(next);
      }
    } else if (message.type === 'appoint') {
      if (!fromDirectory || !context.identity.serves || siteOf(message.key) !== context.identity.site) return;
      this.#appointer = from;
      this.#direct(message.key, timed(message.entries));
    } else if (role instanceof DirectoryPeer) {
      if (message.type !== 'entry') role.onMessage(from, message);
      else if (from === this.#appointer) role.onEntry(message);
    } else if (message.type === 'ring' && !message.probe) {
      const entries = timed([{ peer: from, key: message.key, ageMs: 0 }, ...message.entries]);
      if (role instanceof Joiner) role.onRefused(from, entries);
      else if (fromDirectory) this.#join(entries);
    } else if (message.type !== 'entry') {
      this.#tellResigned(from, this.#directory);
      // A member that knocks at the heir's door has lost the directory peer.
      if (message.type === 'join' && role instanceof ContentPeer && role.heir === context.identity.id) role.push();
    }
  }

  #onAdmit(from: PeerId, { key, heir, resend, seeds }: Of<'admit'>): void {
    const context = this.#context;
    if (this.#role instanceof Joiner && this.#role.asking === from && siteOf(key) === context.identity.site) {
      this.#role = new ContentPeer(context, this.#courier, this.#list, { peer: from, key, heardAtMs: 0 });
    }
    const role = this.#role;
    if (!(role instanceof ContentPeer) || role.directory.peer !== from) return;
    role.directory.heardAtMs = context.nowMs;
    role.heir = heir;
    if (seeds.length) this.#view.merge(seeds);
    if (resend || this.#changedSinceKnock) role.pushWhole();
    this.#changedSinceKnock = false;
    this.#finder.askWaiting(from);
  }

  #onGossip(from: PeerId, message: Of<'gossip'>): void {
    const role = this.#role;
    if (!this.#gossip.onGossip(from, message, this.#key, this.#directory) || !message.directory) return;
    const rumour = [withTime(this.#context, message.directory)];
    if (role instanceof Joiner) role.add(rumour);
    else if (role instanceof DirectoryPeer) role.ring.learn(rumour);
  }
}
