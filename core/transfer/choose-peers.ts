export interface Holding {
  near: boolean;
  /** The fraction of the file's chunks that the holder has. */
  share: number;
}

/** The thresholds of the hybrid-delivery paper, section 2.3. */
export interface Thresholds {
  /** Th1: with fewer holders, the origin serves. */
  minHolders: number;
  /** Th2: with fewer near holders, the origin serves. */
  minNear: number;
  /** Th3 + 1: with this many near holders, peers serve however little they hold. */
  plentyNear: number;
  /** Th4: otherwise the third quartile of the near holders' shares must be above this. */
  minShare: number;
}

/** A small site rarely has more than a few holders, and a slow one's chunks go to the origin, so one is enough. */
export const PRODUCT_THRESHOLDS: Thresholds = { minHolders: 1, minNear: 0, plentyNear: 0, minShare: 0 };

/** Whether a file that is not in the cache should come from its holders rather than from the origin. */
export function choosePeers(holders: Holding[], thresholds: Thresholds): boolean {
  const shares = holders.filter((holder) => holder.near).map((holder) => holder.share);
  if (holders.length < thresholds.minHolders || shares.length < thresholds.minNear) return false;
  if (shares.length >= thresholds.plentyNear) return true;
  const thirdQuartile = shares.sort((a, b) => a - b)[Math.ceil(shares.length * 0.75) - 1] ?? 0;
  return thirdQuartile > thresholds.minShare;
}
