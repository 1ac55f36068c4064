import type { ObjectId, PeerId } from '../../ids';
import type { Context } from '../../machine';
import type { TreeMessage } from './messages';
import type { TreeSettings } from './settings';

export interface TreeResult {
  type: 'found';
  request: number;
  holder?: PeerId;
}

export type TreeContext = Context<TreeSettings, TreeMessage, TreeResult>;

/** What a node knows without asking. */
export interface Surroundings {
  readonly contents: Set<ObjectId>;
  /** All the other nodes. Nobody else is heard or sent to. */
  nodes: Set<PeerId>;
  /** Those one hop away, the first choice for a detour first. */
  neighbours: PeerId[];
}
