import type { ObjectId, PeerId } from '../../../core/ids';
import { Kelips } from '../../../core/lookup/kelips/kelips';
import { type KelipsMessage, shapes } from '../../../core/lookup/kelips/messages';
import type { Lookup } from '../../../core/lookup/lookup';
import { frameLength } from '../../../core/protocol/codec';
import type { Settings } from '../../../core/protocol/settings';
import { type Random, sample } from '../../../core/random';
import { randomPeerId, VirtualNetwork } from '../../../core/virtual/network';
import { FREE_LINKS } from '../../../core/virtual/paths';
import type { VirtualPeer } from '../../../core/virtual/peer';
import type { TransitStub } from './transit-stub';

/** The Overnet trace, as the paper describes it: a fifth of the hosts are up, and 10 to 25% of those turn over. */
const UP_SHARE = 0.2;
const TURNOVER = [0.1, 0.25] as const;
const TRAFFIC_WINDOW_MS = 20_000;

const bytesOf = frameLength(shapes);

export interface Node {
  id: PeerId;
  router: number;
  /** When each of its copies expires. */
  cache: Map<ObjectId, number>;
  /** Undefined while it is down. */
  peer?: VirtualPeer<KelipsMessage, Node>;
  /** Background traffic in the latest window in which it sent any. */
  window: number;
  sentBytes: number;
}

/** The paper's nodes use UDP: no link closes and no dial fails, so only silence shows that a node has gone. */
const overDatagrams = (machine: Lookup<KelipsMessage>): Lookup<KelipsMessage> => ({
  handle: (input, nowMs) =>
    input.type === 'unlinked' || input.type === 'unreachable' ? [] : machine.handle(input, nowMs),
  status: () => machine.status(),
  likelyHolders: (object) => machine.likelyHolders(object),
});

/** The experiment's machines, each running the real Kelips, and the count of their background traffic. */
export class Nodes {
  readonly network: VirtualNetwork<KelipsMessage, Node>;
  readonly all: Node[];
  /** Everything but queries and answers. */
  backgroundBytes = 0;
  busiestBps = 0;
  readonly #settings: Settings;
  readonly #random: Random;

  constructor(count: number, topology: TransitStub, settings: Settings, random: Random) {
    this.#settings = settings;
    this.#random = random;
    this.all = Array.from({ length: count }, () => ({
      id: randomPeerId(random),
      router: Math.floor(random() * topology.routers),
      cache: new Map(),
      peer: undefined,
      window: 0,
      sentBytes: 0,
    }));
    this.network = new VirtualNetwork<KelipsMessage, Node>({
      paths: {
        delayMs: (from, to) => topology.delayMs(from.router, to.router),
        serverDelayMs: ({ router }) => topology.delayMs(router, 0),
      },
      links: FREE_LINKS,
      settings,
      random,
      carry: (message, from) => {
        if (message.type !== 'query' && message.type !== 'answer') this.#count(from.place, bytesOf(message));
        return message;
      },
    });
  }

  /** It keeps its address, and knows nothing. */
  bringUp(node: Node): void {
    const machine = new Kelips({ id: node.id, site: 1, locality: 0, serves: true }, this.#settings, this.#random);
    node.peer = this.network.add(node.id, overDatagrams(machine), node);
    node.peer.input({ type: 'start' });
  }

  /** Brings some of these up now. At the start of each epoch, some of them go down together and as many come up. */
  churn(nodes: Node[], epochMs: number): void {
    const random = this.#random;
    const turnOver = (): void => {
      const up = nodes.filter(({ peer }) => peer);
      const count = Math.round(up.length * (TURNOVER[0] + (TURNOVER[1] - TURNOVER[0]) * random()));
      for (const node of sample(
        nodes.filter(({ peer }) => !peer),
        count,
        random,
      ))
        this.bringUp(node);
      for (const node of sample(up, count, random)) {
        node.peer?.close();
        node.peer = undefined;
      }
      this.network.clock.after(epochMs, turnOver);
    };
    for (const node of sample(nodes, UP_SHARE * nodes.length, random)) this.bringUp(node);
    this.network.clock.after(epochMs, turnOver);
  }

  #count(sender: Node, bytes: number): void {
    const window = Math.floor(this.network.clock.nowMs / TRAFFIC_WINDOW_MS);
    sender.sentBytes = bytes + (sender.window === window ? sender.sentBytes : 0);
    sender.window = window;
    this.backgroundBytes += bytes;
    this.busiestBps = Math.max(this.busiestBps, (8000 * sender.sentBytes) / TRAFFIC_WINDOW_MS);
  }
}
