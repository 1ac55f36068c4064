import type { ObjectId, PeerId } from '../ids';
import type { Machine } from '../machine';
import type { Random } from '../random';
import { Cluster, type ClusterInput } from './cluster/cluster';
import type { PoolMessage } from './messages';
import type { PoolAction, PoolInput, PoolStatus } from './protocol';
import { isTreeMessage } from './search-tree/messages';
import { SearchTree, type TreeInput } from './search-tree/search-tree';
import type { PoolSettings } from './settings';

type Input = PoolInput<PoolMessage>;
type Action = PoolAction<PoolMessage>;

const MAX_MIRRORS = 512;
const NEAREST_OUTSIDERS = 6;

/**
 * The tree's links: the nearest mirrors outside the cluster, and the two with the adjacent ids, which tie distant
 * regions together. With nobody outside the cluster there is no tree.
 */
function neighboursOf(id: PeerId, measured: PeerId[], cluster: PeerId[]): PeerId[] {
  const outsiders = measured.filter((peer) => !cluster.includes(peer));
  if (!outsiders.length) return [];
  const ring = [id, ...measured].sort();
  const adjacent = [1, ring.length - 1].map((step) => ring[(ring.indexOf(id) + step) % ring.length] as PeerId);
  return [...new Set([...outsiders.slice(0, NEAREST_OUTSIDERS), ...adjacent])];
}

/** All that a mirror has to do with other mirrors: its cluster first, and the search tree for what that lacks. */
export class Pool implements Machine<Input, Action> {
  #hasOutsiders = false;
  /** The finds that the cluster has yet to answer. */
  readonly #finds = new Map<number, Extract<Input, { type: 'find' }>>();
  readonly #id: PeerId;
  readonly #cluster: Cluster;
  readonly #tree: SearchTree;

  constructor(id: PeerId, capacityBytes: number, settings: PoolSettings, random: Random) {
    this.#id = id;
    this.#cluster = new Cluster(id, capacityBytes, settings, random);
    this.#tree = new SearchTree(id, settings, random);
  }

  status(): PoolStatus {
    return { ...this.#cluster.status(), references: this.#tree.references };
  }

  handle(input: Input, nowMs: number): Action[] {
    switch (input.type) {
      case 'mirrors': {
        const peers = [...new Set(input.peers)].filter((peer) => peer !== this.#id).slice(0, MAX_MIRRORS);
        return [
          ...this.#toCluster({ type: 'mirrors', peers }, nowMs),
          ...this.#toTree({ type: 'nodes', peers }, nowMs),
          ...this.#linkTree(nowMs),
        ];
      }
      case 'message': {
        const { message } = input;
        if (isTreeMessage(message)) return this.#toTree({ ...input, message }, nowMs);
        return this.#toCluster({ ...input, message }, nowMs);
      }
      case 'timer':
        if (input.name.startsWith('tree-')) return this.#toTree(input, nowMs);
        return [...this.#toCluster(input, nowMs), ...(input.name === 'heartbeat' ? this.#linkTree(nowMs) : [])];
      case 'unreachable':
        return [...this.#toCluster(input, nowMs), ...this.#toTree(input, nowMs)];
      case 'find':
        this.#finds.set(input.request, input);
        return this.#toCluster(input, nowMs);
      case 'held':
      case 'lost':
        return [...this.#toCluster(input, nowMs), ...this.#announce(input.object, nowMs)];
      default:
        return this.#toCluster(input, nowMs);
    }
  }

  #toCluster(input: ClusterInput, nowMs: number): Action[] {
    const actions: Action[] = [];
    for (const action of this.#cluster.handle(input, nowMs)) {
      if (action.type === 'found') actions.push(...this.#afterCluster(action.request, action.holder, nowMs));
      else actions.push(action);
      if (action.type === 'drop') actions.push(...this.#announce(action.object, nowMs));
    }
    return actions;
  }

  #afterCluster(request: number, holder: PeerId | undefined, nowMs: number): Action[] {
    const find = this.#finds.get(request);
    this.#finds.delete(request);
    if (holder) return [{ type: 'found', request, holder, via: holder === this.#id ? 'self' : 'cluster' }];
    // A distant mirror may have come since the last heartbeat.
    const actions = this.#hasOutsiders ? [] : this.#linkTree(nowMs);
    if (!find || !this.#hasOutsiders) return [...actions, { type: 'found', request, via: 'nobody' }];
    return [...actions, ...this.#toTree({ ...find, skip: [...find.skip, this.#id] }, nowMs)];
  }

  #toTree(input: TreeInput, nowMs: number): Action[] {
    return this.#tree
      .handle(input, nowMs)
      .map((action) => (action.type === 'found' ? { ...action, via: action.holder ? 'tree' : 'nobody' } : action));
  }

  #announce(object: ObjectId, nowMs: number): Action[] {
    const [added, removed] = this.#cluster.spaceOf(object) ? [[object], []] : [[], [object]];
    return this.#toTree({ type: 'announce', added, removed }, nowMs);
  }

  #linkTree(nowMs: number): Action[] {
    const measured = this.#cluster.measured();
    if (!measured) return [];
    const peers = neighboursOf(this.#id, measured, this.#cluster.status().cluster);
    this.#hasOutsiders = peers.length > 0;
    return this.#toTree({ type: 'neighbours', peers }, nowMs);
  }
}
