/** Kelips's own tunables. It also reads `pushDelayMs`, `replyTimeoutMs` and `blockedForMs` of `core/protocol/settings.ts`. */
export const KELIPS_SETTINGS = {
  /** 0 follows the audience. The paper fixes the number. */
  affinityGroups: 0,
  /** A small audience gets fewer than √n groups, since each other group costs a link and may fall empty. */
  groupSize: 16,
  /** The paper's "small constant". One pair in five cannot connect, so one is too few. */
  contactsPerGroup: 2,

  /** Links that gossip runs over. With fewer, one departure could cut a group in two. */
  partners: 3,
  /** How often a peer swaps one of them for another, which costs a handshake. */
  partnerPeriodMs: 60_000,
  heartbeatPeriodMs: 5_000,
  /** False is the paper's way: new entries wait for the next round of heartbeats. */
  hurryNews: true,
  /** Members whose heartbeats go in one message. */
  heartbeatsPerRound: 12,
  /** How often a peer calls on another group if nothing else has made it. */
  contactPeriodMs: 30_000,
  /** How often a peer asks the server for the size of the audience and for strangers, which is how split groups meet. */
  censusPeriodMs: 60_000,
  /** The paper's bound is 3 kB. This leaves room for the burst that fills a newcomer's tables. */
  gossipBytesPerSecond: 2_000,

  /** A member or holder that nobody has heard from for this long has expired. Under half a visit. */
  heartbeatExpiryMs: 45_000,
  /** How often a holder tells each group that it still has its files. Its entries last two and a half times as long. */
  renewalPeriodMs: 15_000,
  /** How long expired and deleted entries are kept, so that they do not come back. */
  retentionMs: 120_000,
  /** The paper's value. */
  holdersPerTable: 4,
  /** HTLMAX: how many full tables may refuse a new entry before it stops spreading. The paper's value. */
  hopsToLive: 3,

  /** How often a query may be passed on. 0 with one try is the paper's single-hop scheme; its multi-hop has 3 and 4. */
  queryHops: 1,
  queryTries: 3,
  /** A try that has had no answer for this long is joined by the next. About one handshake and a round trip. */
  queryTryMs: 500,
};

export type KelipsSettings = typeof KELIPS_SETTINGS;
