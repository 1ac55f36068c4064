import { type ObjectId, PEER_ID_PATTERN, type PeerId } from '../../ids';
import type { Settings } from '../../protocol/settings';
import type { Random } from '../../random';
import type { Identity, Lookup, LookupAction, LookupInput, LookupStatus } from '../lookup';
import { type Key, siteOf } from '../ring/keys';
import type { RingEntry } from '../ring/routing-table';
import { ContentPeer } from './content/content-peer';
import { Gossip } from './content/gossip';
import { type Context, setTimer, withTime } from './context';
import { DirectoryPeer } from './directory/directory-peer';
import { Joiner } from './joiner';
import type { FlowerMessage, Of } from './messages';
import { Roles } from './roles';

/** The Flower-CDN lookup. It hands each input to the part that it concerns. */
export class Flower implements Lookup<FlowerMessage> {
  readonly #context: Context;
  readonly #roles: Roles;
  readonly #gossip: Gossip;
  /** The directory peer that appointed us, whose `entry` messages count. */
  #appointer: PeerId | undefined;

  /** `claim` is the key of a directory peer that resumes after a short stop. */
  constructor(identity: Identity, settings: Settings, random: Random, claim?: Key) {
    this.#context = { identity, settings, random, nowMs: 0, actions: [] };
    const roles = new Roles(this.#context, claim, (from, message) => this.#onMessage(from, message));
    this.#roles = roles;
    this.#gossip = new Gossip(this.#context, roles.courier, roles.view, roles.list);
  }

  status(): LookupStatus {
    return this.#roles.status();
  }

  likelyHolders(object: ObjectId): PeerId[] {
    return this.#roles.view.holders(object);
  }

  handle(input: LookupInput<FlowerMessage>, nowMs: number): LookupAction<FlowerMessage>[] {
    const actions: LookupAction<FlowerMessage>[] = [];
    const roles = this.#roles;
    const { role, courier, finder } = roles;
    this.#context.nowMs = nowMs;
    this.#context.actions = actions;
    if (input.type === 'message') {
      if (role) courier.onMessage(input.from, input.message);
    } else if (input.type === 'timer') this.#onTimer(input.name);
    else if (input.type === 'start') roles.start();
    else if (input.type === 'contacts') roles.onContacts(input);
    else if (input.type === 'linked') courier.onLinked(input.peer, input.rttMs);
    else if (input.type === 'unlinked') {
      if (role instanceof Joiner) finder.onInterrupted(input.peer);
      courier.onUnlinked(input.peer);
    } else if (input.type === 'relocate') roles.relocate(input.locality);
    else if (input.type === 'leave') roles.leave();
    else if (input.type === 'unreachable') {
      roles.view.remove(input.peer);
      courier.onUnreachable(input.peer, input.because === 'gone');
    } else if (input.type === 'find') {
      finder.find(input, roles.directory?.peer);
      if (!role || (role instanceof Joiner && role.inVain)) finder.expire();
      else if (role instanceof Joiner) finder.askWhileJoining(role.directories);
    } else if (input.type === 'announce') {
      for (const object of input.removed) roles.setHeld(object, false);
      for (const object of input.added) roles.setHeld(object, true);
    }
    return actions;
  }

  #onTimer(name: string): void {
    const roles = this.#roles;
    const { role } = roles;
    if (name === 'finds') roles.finder.expire();
    else if (PEER_ID_PATTERN.test(name)) roles.courier.onSilence(name);
    else if (name === 'gossip' && role) {
      setTimer(this.#context, name, this.#context.settings.gossipPeriodMs);
      this.#gossip.start(roles.key, roles.directory);
    } else if (role instanceof ContentPeer && name === 'push') role.push();
    else if (role instanceof Joiner && name === 'join') roles.join([]);
    else if (role instanceof Joiner && name === 'join-step') role.step();
    else if (role instanceof DirectoryPeer && name === 'merge') roles.bootstrap();
    else if (role instanceof DirectoryPeer) role.onTimer(name);
  }

  #onMessage(from: PeerId, message: FlowerMessage): void {
    const context = this.#context;
    const roles = this.#roles;
    const { role } = roles;
    const fromDirectory = role instanceof ContentPeer && role.directory.peer === from;
    const timed = (entries: Of<'ring'>['entries']): RingEntry[] => entries.map((entry) => withTime(context, entry));
    if (message.type === 'gossip') this.#onGossip(from, message);
    else if (message.type === 'admit') roles.onAdmit(from, message);
    else if (message.type === 'answer') {
      roles.finder.onAnswer(from, message);
      if (role instanceof DirectoryPeer) role.queries.onNeighbourAnswer(from, message.request, message.holders);
    } else if (message.type === 'resigned') {
      const next = timed(message.directory ? [message.directory] : []).filter(({ peer }) => peer !== from);
      if (!(role instanceof Joiner)) roles.courier.markFailed(from);
      if (role instanceof Joiner) role.onRefused(from, next);
      else if (fromDirectory) roles.join(next, next[0]?.peer === context.identity.id ? undefined : next[0]?.peer);
      else if (role instanceof DirectoryPeer) {
        role.forgetNeighbour(from);
        role.ring.learn(next);
      }
    } else if (message.type === 'appoint') {
      if (!fromDirectory || !context.identity.serves || siteOf(message.key) !== context.identity.site) return;
      this.#appointer = from;
      roles.direct(message.key, timed(message.entries));
    } else if (role instanceof DirectoryPeer) {
      if (message.type !== 'entry') role.onMessage(from, message);
      else if (from === this.#appointer) role.onEntry(message);
    } else if (message.type === 'ring' && !message.probe) {
      const entries = timed([{ peer: from, key: message.key, ageMs: 0 }, ...message.entries]);
      if (role instanceof Joiner) role.onRefused(from, entries);
      else if (fromDirectory) roles.join(entries);
    } else if (message.type !== 'entry') {
      roles.tellResigned(from, roles.directory);
      // A member that asks the standby to admit it has lost the directory peer.
      if (message.type === 'join' && role instanceof ContentPeer && role.standby === context.identity.id) role.push();
    }
  }

  #onGossip(from: PeerId, message: Of<'gossip'>): void {
    const roles = this.#roles;
    const { role } = roles;
    if (!this.#gossip.onGossip(from, message, roles.key, roles.directory) || !message.directory) return;
    const rumour = [withTime(this.#context, message.directory)];
    if (role instanceof Joiner) role.add(rumour);
    else if (role instanceof DirectoryPeer) role.ring.learn(rumour);
  }
}
