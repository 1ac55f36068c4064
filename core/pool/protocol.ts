import type { ObjectId, PeerId } from '../ids';
import type { NetworkAction, NetworkInput } from '../machine';
import type { ClusterStatus } from './cluster/cluster';
import type { DiskAction, DiskInput } from './cluster/files';

export type PoolInput<Message> =
  | NetworkInput<Message>
  | DiskInput
  /** All the site's mirrors that the server has admitted, whenever they change. Nobody else is heard. */
  | { type: 'mirrors'; peers: PeerId[] }
  /** Answered by exactly one `found`. To try again after a holder failed, name it in `skip`. */
  | { type: 'find'; request: number; object: ObjectId; skip: PeerId[] };

export type PoolAction<Message> =
  | NetworkAction<Message>
  | DiskAction
  /** The holder has just said that it has the file. With none, only the origin is left. */
  | { type: 'found'; request: number; holder?: PeerId; via: 'self' | 'cluster' | 'tree' | 'nobody' };

export interface PoolStatus extends ClusterStatus {
  /** The size of its part of the search tree. */
  references: number;
}
