import type { ObjectId, PeerId } from '../../ids';
import type { Contacts, LookupStatus } from '../lookup';
import { type Key, peerKey, siteOf } from '../ring/keys';
import type { RingEntry } from '../ring/routing-table';
import { ContentList } from './content/content-list';
import { ContentPeer } from './content/content-peer';
import { View } from './content/view';
import { type Context, setTimer, withAge } from './context';
import { Courier, type CourierEvents } from './courier';
import { DirectoryPeer } from './directory/directory-peer';
import { Finder } from './finder';
import { Joiner } from './joiner';
import type { Of } from './messages';

/** Moves a peer between its roles, and holds the parts that outlast a role. */
export class Roles {
  readonly courier: Courier;
  readonly view: View;
  readonly finder: Finder;
  readonly list = new ContentList();
  role: Joiner | ContentPeer | DirectoryPeer | undefined;
  key: Key;
  readonly #context: Context;
  #claim: Key | undefined;
  #startedAtMs = 0;
  /** The list is no longer the one whose checksum the `join` carried. */
  #changedSinceJoinSent = false;
  #relays: PeerId[] = [];

  constructor(context: Context, claim: Key | undefined, deliver: CourierEvents['deliver']) {
    const { site, locality, id } = context.identity;
    this.#context = context;
    this.key = peerKey(site, locality, id);
    this.#claim = claim;
    this.courier = new Courier(context, {
      deliver,
      failed: (peer) => this.#onFailed(peer),
      interrupted: (peer) => this.#onInterrupted(peer),
      relays: () => {
        const { ring, members, view } = this.status();
        const known = this.role instanceof Joiner ? this.role.contacts : ring.map(({ peer }) => peer);
        return [...view, ...this.#relays, ...known, ...members];
      },
    });
    this.view = new View(context, this.courier);
    this.finder = new Finder(context, this.courier, this.view);
  }

  status(): LookupStatus {
    const role = this.role;
    const directory = role instanceof DirectoryPeer ? role : undefined;
    return {
      role: directory ? 'directory' : role instanceof ContentPeer ? 'content' : role ? 'joining' : 'idle',
      key: this.directory?.key ?? this.key,
      directory: this.directory?.peer,
      view: this.view.peers,
      members: directory?.members.map(({ peer }) => peer) ?? [],
      ring: directory?.ring.table.entries ?? [],
    };
  }

  get directory(): RingEntry | undefined {
    const role = this.role;
    if (role instanceof DirectoryPeer)
      return { peer: this.#context.identity.id, key: role.key, heardAtMs: this.#context.nowMs };
    return role instanceof ContentPeer ? role.directory : undefined;
  }

  start(): void {
    const { nowMs, settings, random } = this.#context;
    if (!this.role) {
      this.#startedAtMs = nowMs;
      setTimer(this.#context, 'gossip', settings.gossipPeriodMs * (0.5 + random() / 2));
    }
    // No dial can succeed without the server, so failures meanwhile say nothing about anyone.
    this.courier.failedAtMs.clear();
    const claim = this.#claim;
    this.#claim = undefined;
    if (claim !== undefined) this.direct(claim, []);
    else if (this.directory) this.bootstrap();
    else this.join([]);
  }

  bootstrap(stuck = false): void {
    const { actions, nowMs, settings } = this.#context;
    const role = this.role;
    const member = role instanceof DirectoryPeer;
    actions.push({ type: 'bootstrap', key: this.directory?.key ?? this.key, member, stuck });
    if (!member) return;
    // Rivals mostly claim at the same moment, so a new directory peer looks for them more often.
    const waitMs = Math.max(settings.stabilisePeriodMs / 4, nowMs - role.ring.sinceMs);
    setTimer(this.#context, 'merge', Math.min(settings.mergePeriodMs, waitMs));
  }

  onContacts({ ring, relays }: Contacts): void {
    const role = this.role;
    if (relays.length) this.#relays = relays;
    // The server may still list a peer that we saw fail, so its word does not revive one, unless relays might.
    const heardAtMs = this.#context.nowMs - (relays.length ? -1 : 2 * this.#context.settings.replyTimeoutMs);
    const entries = ring.map((contact) => ({ ...contact, heardAtMs }));
    if (role instanceof Joiner) role.add(entries);
    else if (role instanceof DirectoryPeer) {
      role.ring.learn(entries);
      const stranger = entries.at(-1);
      if (stranger && !this.courier.isStale(stranger.peer, heardAtMs)) role.ring.probe(stranger.peer);
    }
  }

  join(contacts: RingEntry[], standby?: PeerId): void {
    const { identity, settings } = this.#context;
    const joiner: Joiner = new Joiner(
      this.#context,
      this.courier,
      this.key,
      {
        sendJoin: (peer) => {
          const uptimeMs = this.#context.nowMs - this.#startedAtMs;
          const { checksum } = this.list;
          this.#changedSinceJoinSent = false;
          this.courier.ask(peer, { type: 'join', key: this.key, serves: identity.serves, uptimeMs, checksum });
          setTimer(this.#context, 'join', 4 * settings.replyTimeoutMs);
          this.finder.askWhileJoining(joiner.directories);
        },
        bootstrap: (stuck) => this.bootstrap(stuck),
        vacant: (key, ring) => (identity.serves ? this.direct(key, ring) : this.finder.expire()),
      },
      standby,
    );
    this.role = joiner;
    setTimer(this.#context, 'join', 2 * settings.replyTimeoutMs);
    joiner.add(contacts);
  }

  direct(key: Key, ring: RingEntry[]): void {
    const context = this.#context;
    const role = new DirectoryPeer(context, this.courier, this.view, this.list, key, (next) => {
      this.#resign(next);
      this.join([next]);
    });
    this.role = role;
    role.ring.learn(ring);
    this.bootstrap();
    this.finder.askWaiting(context.identity.id);
  }

  /** Tells members, ring neighbours and the server that we are a directory peer no longer. */
  #resign(next: RingEntry | undefined): void {
    const { members, ring } = this.status();
    const told = [...members, ...ring.map(({ peer }) => peer).filter((peer) => this.courier.linked.has(peer))];
    this.role = undefined;
    for (const peer of told) if (peer !== next?.peer) this.tellResigned(peer, next);
    this.bootstrap();
  }

  tellResigned(peer: PeerId, directory: RingEntry | undefined): void {
    this.courier.send(peer, { type: 'resigned', directory: directory && withAge(this.#context, directory) });
  }

  leave(): void {
    if (this.role instanceof DirectoryPeer) this.#resign(this.role.handOver());
    this.role = undefined;
    this.finder.expire();
  }

  /** Section 5.4: the peer leaves one overlay and joins the other as a newcomer. */
  relocate(locality: number): void {
    const { site, id } = this.#context.identity;
    const key = peerKey(site, locality, id);
    if (key === this.key) return;
    this.key = key;
    if (!this.role) return;
    this.leave();
    for (const peer of this.view.peers) this.view.remove(peer);
    this.join([]);
  }

  setHeld(object: ObjectId, held: boolean): void {
    if (!this.list.set(object, held)) return;
    if (this.role instanceof ContentPeer) this.role.onChanged(object);
    else if (this.role instanceof DirectoryPeer) this.role.onChanged(object, held);
    else this.#changedSinceJoinSent = true;
  }

  /** The standby looks at once whether the directory peer only clicked; the others do at their next keepalive. */
  #onInterrupted(peer: PeerId): void {
    const role = this.role;
    if (!(role instanceof ContentPeer) || role.directory.peer !== peer) return;
    if (role.standby === this.#context.identity.id) role.push();
    this.finder.onInterrupted(peer);
    this.finder.askWaiting(peer);
  }

  #onFailed(peer: PeerId): void {
    const role = this.role;
    this.view.remove(peer);
    if (role instanceof Joiner) role.onFailed(peer);
    else if (role instanceof DirectoryPeer) {
      role.index.remove(peer);
      role.forgetNeighbour(peer);
    } else if (role?.directory.peer !== peer) return;
    else if (role.standby === this.#context.identity.id) this.direct(role.directory.key, []);
    else this.join([], role.standby);
  }

  onAdmit(from: PeerId, { key, standby, resend, seeds }: Of<'admit'>): void {
    const context = this.#context;
    if (this.role instanceof Joiner && this.role.asking === from && siteOf(key) === context.identity.site) {
      if (this.courier.isRelayed(from)) this.finder.onInterrupted(from);
      this.role = new ContentPeer(context, this.courier, this.list, { peer: from, key, heardAtMs: 0 });
    }
    const role = this.role;
    if (!(role instanceof ContentPeer) || role.directory.peer !== from) return;
    role.directory.heardAtMs = context.nowMs;
    role.standby = standby;
    // A newcomer's first relay is often far away. The standby is near, has a link of its own and is likely to stay.
    if (standby && standby !== context.identity.id) this.courier.preferRelay(from, standby);
    if (seeds.length) this.view.merge(seeds);
    if (resend || this.#changedSinceJoinSent) role.pushWhole();
    this.#changedSinceJoinSent = false;
    this.finder.askWaiting(from);
  }
}
