import type { ObjectId, PeerId } from '../ids';
import type { FoundVia, Identity, LookupProtocol, LookupStatus } from '../lookup/lookup';
import type { Key } from '../lookup/ring/keys';
import { DEFAULT_SETTINGS, type Settings } from '../protocol/settings';
import { type Random, seededRandom } from '../random';
import { randomPeerId, VirtualNetwork } from './network';
import { BROWSER_LINKS, type LinkCosts } from './paths';
import type { VirtualPeer } from './peer';

export type TestPeer<Message> = VirtualPeer<Message, Identity>;

export interface Sent<Message> {
  from: PeerId;
  to: PeerId;
  message: Message;
}

export const DELAY_MS = 25;
const STEP_MS = 50;

export const statusOf = <Message>(peer: TestPeer<Message>): LookupStatus => peer.machine.status();

/** A lookup's machines on a virtual network with faults, for tests. Every message goes through the real encoding. */
export class LookupTestbed<Message extends { type: string }> {
  readonly network: VirtualNetwork<Message, Identity>;
  readonly settings: Settings;
  readonly random: Random;
  lossRate = 0;
  /** Added at random to each message's delay, which reorders them. */
  jitterMs = 0;
  /** Whether there is no path between two peers. */
  parted: (a: PeerId, b: PeerId) => boolean = () => false;
  extraDelayMs: (a: PeerId, b: PeerId) => number = () => 0;
  #onSent: (sent: Sent<Message>) => void = () => {};
  readonly #protocol: LookupProtocol<Message>;

  constructor(
    protocol: LookupProtocol<Message>,
    settings: Partial<Settings> = {},
    seed = 1,
    links: LinkCosts = BROWSER_LINKS,
  ) {
    this.#protocol = protocol;
    this.settings = { ...DEFAULT_SETTINGS, ...settings };
    this.random = seededRandom(seed);
    this.network = new VirtualNetwork({
      paths: {
        delayMs: (a, b) => DELAY_MS + this.extraDelayMs(a.id, b.id) + this.jitterMs * this.random(),
        serverDelayMs: () => DELAY_MS,
        connects: (a, b) => !this.parted(a.id, b.id),
        loses: (a, b) => this.parted(a.id, b.id) || this.random() < this.lossRate,
      },
      links,
      settings: this.settings,
      random: this.random,
      carry: (message, from, to) => {
        const decoded = protocol.codec.decode(protocol.codec.encode(message));
        if (!decoded) throw new Error(`${from.id} sent a malformed ${message.type}.`);
        this.#onSent({ from: from.id, to: to.id, message: decoded });
        return decoded;
      },
    });
  }

  get peers(): TestPeer<Message>[] {
    return [...this.network.online.values()];
  }

  /** Starts a peer, and lets no time pass. */
  add({
    holds = [],
    claim,
    ...traits
  }: Partial<Identity> & { holds?: ObjectId[]; claim?: Key } = {}): TestPeer<Message> {
    const identity = { id: randomPeerId(this.random), site: 1, locality: 0, serves: true, ...traits };
    const peer = this.network.add(
      identity.id,
      this.#protocol.create(identity, this.settings, this.random, claim),
      identity,
    );
    peer.input({ type: 'announce', added: holds, removed: [] });
    peer.input({ type: 'start' });
    return peer;
  }

  run(durationMs: number): void {
    this.network.clock.advance(durationMs);
  }

  /** Returns how long it took. */
  until(condition: () => boolean, limitMs = 60_000): number {
    for (let tookMs = 0; tookMs <= limitMs; tookMs += STEP_MS) {
      if (condition()) return tookMs;
      this.run(STEP_MS);
    }
    throw new Error(`Not true after ${limitMs} ms: ${condition}`);
  }

  find(
    peer: TestPeer<Message>,
    object: ObjectId,
    skip: PeerId[] = [],
    speculative = false,
  ): { holders: PeerId[]; via: FoundVia; tookMs: number } {
    const found: { holders: PeerId[]; via: FoundVia }[] = [];
    peer.find(object, skip, (holders, via) => found.push({ holders, via }), speculative);
    const tookMs = this.until(() => found.length > 0);
    return { ...(found[0] as (typeof found)[number]), tookMs };
  }

  watch(onSent: (sent: Sent<Message>) => void): void {
    this.#onSent = onSent;
  }

  /** The returned list grows with each message sent from now on. */
  record(): Sent<Message>[] {
    const log: Sent<Message>[] = [];
    this.watch((sent) => log.push(sent));
    return log;
  }

  /** These two can never link to each other. */
  block(a: PeerId, b: PeerId): void {
    const { parted } = this;
    this.parted = (x, y) => (x === a && y === b) || (x === b && y === a) || parted(x, y);
  }
}
