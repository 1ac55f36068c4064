import type { Codec } from '../protocol/codec';
import { type ClusterMessage, clusterCodec } from './cluster/messages';
import { isTreeMessage, type TreeMessage, treeCodec } from './search-tree/messages';

export type PoolMessage = ClusterMessage | TreeMessage;

/** Tags 96 to 127. */
export const poolCodec: Codec<PoolMessage> = {
  encode: (message) => (isTreeMessage(message) ? treeCodec.encode(message) : clusterCodec.encode(message)),
  decode: (frame) => clusterCodec.decode(frame) ?? treeCodec.decode(frame),
};
