/** The paper's four service models, as two switches. */
export const CLUSTER_MODELS = {
  fac: { zones: false, individual: false },
  fpc: { zones: true, individual: false },
  pac: { zones: false, individual: true },
  ppc: { zones: true, individual: true },
};

export type ClusterModel = keyof typeof CLUSTER_MODELS;

export const CLUSTER_SETTINGS = {
  /** The one that the paper recommends. */
  model: 'ppc' as ClusterModel,
  /** The longest round trip between two members. The paper names none; this is two home lines in one region. */
  thresholdMs: 40,
  /** The paper's, and the most that a message may list. */
  maxMembers: 10,
  /** The paper's: a third as much as the public space. */
  individualShare: 0.25,
  /** Beyond the paper: a miss is put to every member, which also lets a full zone spill. */
  askEveryone: true,
  /** Members tell each other that they live, and what has changed. It is also the paper's interval T. */
  heartbeatMs: 2_000,
  /** Three lost heartbeats. */
  silenceMs: 7_000,
  /** Heartbeats keep the links open, so an answer needs no dial. */
  askTimeoutMs: 500,
  /** Longer than a dial that fails. */
  replyTimeoutMs: 4_500,
  /** A file on its way gets this long, and the time that its size takes at `minCopyBps`. */
  copyGraceMs: 20_000,
  minCopyBps: 500_000,
  /** The most files on one disk, which bounds memory. */
  maxObjects: 100_000,
};

export type ClusterSettings = typeof CLUSTER_SETTINGS;
