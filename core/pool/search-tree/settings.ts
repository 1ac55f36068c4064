/** The search tree as mirrors run it. */
export const TREE_SETTINGS = {
  /** h: a node learns what those within this many hops hold. The paper's. */
  learningHops: 4,
  /** The paper's α: each step of a search should leave this share of the distance. */
  alpha: 0.6,
  /** The ids form a ring of this size. */
  idSpace: 2 ** 48,
  /** Few ids have a file, so distances are counted in known files. The paper has a file for every id. */
  sparseIds: true,
  /** Beyond the paper: a region always keeps its first reference, so that a search can always get closer. */
  keepsSuccessor: true,
  /** Beyond the paper: how often a search at a dead end starts again from a neighbour. */
  detours: 2,
  /** The most nodes that one learns from. Each costs a dial; 40 are within four hops in the paper's mesh. */
  maxSurveyed: 64,
  /** Longer than a dial that fails. */
  surveyTimeoutMs: 5_000,
  /** For each of a search's two attempts: room for a dial at every step. */
  searchTimeoutMs: 3_000,
  /** On average, a node takes in lists no faster than this. */
  learningBytesPerSecond: 10_000,
};

export type TreeSettings = typeof TREE_SETTINGS;
