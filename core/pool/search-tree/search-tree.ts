import type { ObjectId, PeerId } from '../../ids';
import { Context, type Machine, type NetworkAction, type NetworkInput } from '../../machine';
import type { Random } from '../../random';
import type { Surroundings, TreeContext, TreeResult } from './context';
import { Learner, type Lesson } from './learner';
import { Lister } from './lister';
import { MAX_NEIGHBOURS, type Of, type TreeMessage } from './messages';
import { ReferenceBatches } from './reference-batches';
import { Regions } from './regions';
import { Searcher } from './searcher';
import type { TreeSettings } from './settings';

export type TreeInput =
  | NetworkInput<TreeMessage>
  /** All the other nodes. Nobody else is heard. */
  | { type: 'nodes'; peers: PeerId[] }
  /** The nodes one hop away, the first choice for a detour first. */
  | { type: 'neighbours'; peers: PeerId[] }
  | { type: 'announce'; added: ObjectId[]; removed: ObjectId[] }
  /** Answered by exactly one `found`. */
  | { type: 'find'; request: number; object: ObjectId; skip: PeerId[] };

export type TreeAction = NetworkAction<TreeMessage> | TreeResult;

/** One node of the search tree of Shrestha, Kobayashi, Yamaoka and Sakai. docs/pooling.md explains it. */
export class SearchTree implements Machine<TreeInput, TreeAction> {
  #regions: Regions;
  readonly #surroundings: Surroundings = { contents: new Set(), nodes: new Set(), neighbours: [] };
  readonly #context: TreeContext;
  readonly #learner: Learner;
  readonly #lister: Lister;
  readonly #batches: ReferenceBatches;
  readonly #searcher: Searcher;

  constructor(id: PeerId, settings: TreeSettings, random: Random) {
    const context: TreeContext = new Context(id, settings, random);
    this.#context = context;
    this.#regions = new Regions(settings, new Set(), [], () => {});
    this.#learner = new Learner(context, this.#surroundings, (lesson) => this.#rebuild(lesson));
    this.#lister = new Lister(context, this.#surroundings);
    this.#batches = new ReferenceBatches(context);
    this.#searcher = new Searcher(context, this.#surroundings, () => this.#regions);
  }

  /** The size of its index. */
  get references(): number {
    return this.#regions.references().length;
  }

  handle(input: TreeInput, nowMs: number): TreeAction[] {
    const { contents, nodes } = this.#surroundings;
    this.#context.nowMs = nowMs;
    switch (input.type) {
      case 'nodes':
        this.#setNodes(new Set(input.peers));
        break;
      case 'neighbours':
        this.#setNeighbours(input.peers.slice(0, MAX_NEIGHBOURS));
        break;
      case 'announce':
        for (const object of input.removed) contents.delete(object);
        for (const object of input.added) contents.add(object);
        this.#noteChange();
        break;
      case 'find':
        if (contents.has(input.object) && !input.skip.includes(this.#context.id))
          this.#context.act({ type: 'found', request: input.request, holder: this.#context.id });
        else this.#searcher.find(input.request, input.object, input.skip);
        break;
      case 'message':
        if (nodes.has(input.from)) this.#onMessage(input.from, input.message);
        break;
      case 'unreachable':
        if (nodes.has(input.peer)) this.#searcher.markUnreachable(input.peer);
        this.#learner.stopAwaiting(input.peer);
        break;
      case 'timer':
        if (input.name === 'tree-learn') this.#learner.onTimer();
        else if (input.name === 'tree-pass') this.#batches.flush(nodes);
        else this.#searcher.onTimeout(Number(input.name.split(':')[1]));
    }
    return this.#context.takeActions();
  }

  #onMessage(from: PeerId, message: TreeMessage): void {
    this.#searcher.forget(from);
    switch (message.type) {
      case 'survey':
        this.#lister.onSurvey(from, message.nonce);
        break;
      case 'listing':
        this.#learner.onListing(from, message);
        break;
      case 'changed':
        this.#learner.markStale();
        break;
      case 'references':
        this.#onReferences(message);
        break;
      case 'query':
        this.#searcher.onQuery(from, message);
        break;
      case 'hit':
        this.#searcher.onHit(from, message.nonce);
        break;
      case 'miss':
        this.#searcher.onMiss(message);
        break;
      case 'gone':
        this.#regions.remove(message.object, from);
    }
  }

  #setNodes(nodes: Set<PeerId>): void {
    const gone = [...this.#surroundings.nodes].filter((peer) => !nodes.has(peer));
    this.#surroundings.nodes = nodes;
    for (const peer of gone) {
      this.#lister.forget(peer);
      this.#searcher.forget(peer);
      this.#learner.stopAwaiting(peer);
    }
    if (gone.length) this.#learner.markStale();
  }

  #setNeighbours(peers: PeerId[]): void {
    const isSame = peers.toSorted().join() === this.#surroundings.neighbours.toSorted().join();
    this.#surroundings.neighbours = peers;
    if (!isSame) this.#noteChange();
  }

  #noteChange(): void {
    this.#lister.tellChanged();
    if (this.#surroundings.neighbours.length) this.#learner.markStale();
  }

  /** Selection and dissemination. What it knew of nodes that it has not just heard from stays, as hearsay. */
  #rebuild({ references, heard }: Lesson): void {
    const { contents, nodes } = this.#surroundings;
    for (const { object, holder } of this.#regions.references())
      if (nodes.has(holder) && !heard.has(holder) && !references.has(object))
        references.set(object, { object, holder, hops: Infinity });
    // Where one node hears everybody, the others do too, and have nothing to learn from it.
    const disseminates = heard.size < nodes.size;
    this.#regions = new Regions(this.#context.settings, contents, references.values(), (reference, to) => {
      if (disseminates) this.#batches.add(reference, to, 0);
    });
  }

  #onReferences({ references }: Of<'references'>): void {
    const { contents, nodes } = this.#surroundings;
    for (const { object, holder, steps } of references) {
      if (!nodes.has(holder) || contents.has(object) || object >= this.#context.settings.idSpace) continue;
      this.#regions.insert({ object, holder, hops: Infinity }, (passed, to) =>
        this.#batches.add(passed, to, steps + 1),
      );
    }
  }
}
