import { CappedMap } from '../../capped-map';
import type { PeerId } from '../../ids';
import { type Context, setTimer } from './context';
import { type FlowerMessage, flowerCodec, type Of } from './messages';

const MAX_PEERS = 256;
const MAX_UNCONFIRMED = 32;
const MAX_RELAY_TRIES = 3;
/** A peer never measured comes after those known to be near, and before those known to be far. */
const UNMEASURED_RTT_MS = 150;

interface Route {
  relay?: PeerId;
  tried: PeerId[];
  /** Sent since the peer was last heard from, in case they must go another way. */
  unconfirmed: FlowerMessage[];
  awaited: boolean;
}

export interface CourierEvents {
  deliver(from: PeerId, message: FlowerMessage): void;
  failed(peer: PeerId): void;
  /** The link that carried the peer's messages closed, so some may be lost. */
  interrupted(peer: PeerId): void;
  /** Peers that might reach one that we cannot, the likeliest first. */
  relays(): PeerId[];
}

/** Gets messages to a peer, through a third where the two cannot connect, and says when one has failed. */
export class Courier {
  readonly linked = new Set<PeerId>();
  readonly #routes = new CappedMap<PeerId, Route>(MAX_PEERS);
  readonly #blockedUntilMs = new CappedMap<PeerId, number>(MAX_PEERS);
  readonly failedAtMs = new CappedMap<PeerId, number>(MAX_PEERS);
  readonly #rttsMs = new CappedMap<PeerId, number>(MAX_PEERS);
  /** By target: who must be told if it cannot be reached. */
  readonly #relayedFor = new CappedMap<PeerId, PeerId>(MAX_PEERS);
  readonly #context: Context;
  readonly #events: CourierEvents;

  constructor(context: Context, events: CourierEvents) {
    this.#context = context;
    this.#events = events;
  }

  send(to: PeerId, message: FlowerMessage): void {
    if (to === this.#context.identity.id) {
      this.#events.deliver(to, message);
      return;
    }
    const route = this.#route(to);
    if ((route.awaited || !this.linked.has(to)) && route.unconfirmed.push(message) > MAX_UNCONFIRMED)
      route.unconfirmed.shift();
    if (route.relay) {
      this.sendDirectly(route.relay, { type: 'relay', delivered: false, peer: to, frame: flowerCodec.encode(message) });
    } else this.sendDirectly(to, message);
  }

  sendDirectly(to: PeerId, message: FlowerMessage): void {
    this.#context.actions.push({ type: 'send', to, message });
  }

  /** Sends, and takes silence for failure. */
  ask(to: PeerId, message: FlowerMessage): void {
    const route = this.#route(to);
    if (!route.awaited) this.#await(to, route);
    this.send(to, message);
  }

  /** Whether news of a peer is older than our seeing it fail. */
  isStale(peer: PeerId, heardAtMs: number): boolean {
    return heardAtMs <= (this.failedAtMs.get(peer) ?? Number.NEGATIVE_INFINITY);
  }

  isRelayed(peer: PeerId): boolean {
    return !!this.#routes.get(peer)?.relay;
  }

  /** If the peer needs a relay, takes this one from now on, unless it is known to be of no use. */
  preferRelay(peer: PeerId, relay: PeerId): void {
    if (this.isRelayed(peer) && !this.isBlocked(relay) && !this.failedAtMs.has(relay)) this.#route(peer).relay = relay;
  }

  isBlocked(peer: PeerId): boolean {
    return this.#context.nowMs < (this.#blockedUntilMs.get(peer) ?? 0);
  }

  /** Leaves out peers that we cannot link to. */
  nearestFirst(peers: PeerId[]): PeerId[] {
    const rttMs = (peer: PeerId): number => this.#rttsMs.get(peer) ?? UNMEASURED_RTT_MS;
    return peers.filter((peer) => !this.isBlocked(peer)).sort((a, b) => rttMs(a) - rttMs(b));
  }

  onLinked(peer: PeerId, rttMs: number): void {
    this.linked.add(peer);
    this.#rttsMs.set(peer, rttMs);
    this.#blockedUntilMs.delete(peer);
    const route = this.#routes.get(peer);
    if (!route) return;
    route.relay = undefined;
    if (!route.awaited) route.unconfirmed = [];
  }

  /** A click loses what was on the link, which must not pass for the peer's silence. */
  onUnlinked(peer: PeerId): void {
    this.linked.delete(peer);
    for (const [target, route] of [...this.#routes]) {
      if ((route.relay ?? target) !== peer) continue;
      if (route.awaited) this.#resend(target, route);
      this.#events.interrupted(target);
    }
  }

  onMessage(from: PeerId, message: FlowerMessage): void {
    const route = this.#routes.get(from);
    if (route) {
      route.awaited = false;
      route.tried = [];
      route.unconfirmed = [];
    }
    this.failedAtMs.delete(from);
    if (message.type === 'relay') this.#onRelay(from, message);
    else if (message.type !== 'bounce') this.#events.deliver(from, message);
    else if (this.#routes.get(message.peer)?.relay !== from) return;
    else if (message.gone) this.#fail(message.peer);
    else this.#reroute(message.peer);
  }

  onUnreachable(peer: PeerId, gone: boolean): void {
    this.linked.delete(peer);
    const source = this.#relayedFor.get(peer);
    this.#relayedFor.delete(peer);
    if (source && this.linked.has(source)) this.sendDirectly(source, { type: 'bounce', peer, gone });
    const { nowMs, settings } = this.#context;
    if (!gone && !this.isBlocked(peer)) this.#blockedUntilMs.set(peer, nowMs + settings.blockedForMs);
    for (const [target, route] of [...this.#routes]) if (route.relay === peer) this.#reroute(target);
    const route = this.#routes.get(peer);
    if (gone) this.#fail(peer);
    else if (route?.unconfirmed.length && !route.relay) this.#reroute(peer);
  }

  onSilence(peer: PeerId): void {
    if (this.#routes.get(peer)?.awaited) this.#fail(peer);
  }

  /** From now on, older news of the peer is stale. */
  markFailed(peer: PeerId): void {
    this.failedAtMs.set(peer, this.#context.nowMs);
  }

  #fail(peer: PeerId): void {
    this.#routes.delete(peer);
    this.markFailed(peer);
    this.#events.failed(peer);
  }

  #onRelay(from: PeerId, { delivered, peer, frame }: Of<'relay'>): void {
    if (peer === this.#context.identity.id) return;
    if (delivered) {
      const message = flowerCodec.decode(frame);
      // A relay could put words in anyone's mouth, so a peer that has a link speaks only over that.
      if (!message || message.type === 'relay' || message.type === 'bounce' || this.linked.has(peer)) return;
      this.#route(peer).relay = from;
      this.onMessage(peer, message);
    } else if (this.#context.identity.serves) {
      this.#relayedFor.set(peer, from);
      this.sendDirectly(peer, { type: 'relay', delivered: true, peer: from, frame });
    } else this.sendDirectly(from, { type: 'bounce', peer, gone: false });
  }

  #reroute(peer: PeerId): void {
    const route = this.#route(peer);
    const usable = this.#events
      .relays()
      .filter((relay) => relay !== peer && !route.tried.includes(relay) && !this.isBlocked(relay));
    route.relay = usable.find((relay) => this.linked.has(relay)) ?? usable[0];
    if (!route.relay || route.tried.push(route.relay) > MAX_RELAY_TRIES) {
      this.#fail(peer);
      return;
    }
    this.#resend(peer, route);
    if (route.awaited) this.#await(peer, route);
  }

  #resend(peer: PeerId, route: Route): void {
    for (const message of route.unconfirmed.splice(0)) this.send(peer, message);
  }

  #await(peer: PeerId, route: Route): void {
    route.awaited = true;
    setTimer(this.#context, peer, this.#context.settings.replyTimeoutMs);
  }

  #route(peer: PeerId): Route {
    let route = this.#routes.get(peer);
    if (!route) {
      route = { relay: undefined, tried: [], unconfirmed: [], awaited: false };
      this.#routes.set(peer, route);
    }
    return route;
  }
}
