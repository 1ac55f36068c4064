import type { PeerId } from '../../ids';
import type { TreeContext } from './context';
import { MAX_REFERENCES_PER_FRAME, MAX_STEPS, type Of } from './messages';
import type { Reference } from './selection';

/** Long enough for nodes that learn together to have selected before references reach them. */
const BATCH_MS = 1_000;
/** In one batch: about 500 kB. */
const MAX_QUEUED = 32_000;

/** Gathers the references that are passed on, so that each node gets few messages. */
export class ReferenceBatches {
  #queued = 0;
  readonly #batches = new Map<PeerId, Of<'references'>['references']>();
  readonly #context: TreeContext;

  constructor(context: TreeContext) {
    this.#context = context;
  }

  /** Each step brings a reference closer to its place, but stale ones could lead it round in circles. */
  add({ object, holder }: Reference, to: PeerId, steps: number): void {
    if (to === holder || steps >= MAX_STEPS || this.#queued >= MAX_QUEUED) return;
    if (!this.#queued++) this.#context.setTimer('tree-pass', BATCH_MS);
    const batch = this.#batches.get(to) ?? [];
    batch.push({ object, holder, steps });
    this.#batches.set(to, batch);
  }

  flush(nodes: Set<PeerId>): void {
    for (const [to, batch] of this.#batches)
      while (nodes.has(to) && batch.length)
        this.#context.send(to, { type: 'references', references: batch.splice(0, MAX_REFERENCES_PER_FRAME) });
    this.#batches.clear();
    this.#queued = 0;
  }
}
