import type { PeerId } from '../../ids';
import type { Context } from '../../machine';
import type { DiskAction } from './files';
import type { ClusterMessage } from './messages';
import type { ClusterSettings } from './settings';

export type ClusterResult = DiskAction | { type: 'found'; request: number; holder?: PeerId };

export type ClusterContext = Context<ClusterSettings, ClusterMessage, ClusterResult>;

/** When a wait for so many bytes is over. */
export const copyDeadlineMs = ({ nowMs, settings }: ClusterContext, bytes: number): number =>
  nowMs + settings.copyGraceMs + (8_000 * bytes) / settings.minCopyBps;
