import { CLUSTER_SETTINGS } from './cluster/settings';
import { TREE_SETTINGS } from './search-tree/settings';

export const POOL_SETTINGS = { ...CLUSTER_SETTINGS, ...TREE_SETTINGS };

export type PoolSettings = typeof POOL_SETTINGS;
