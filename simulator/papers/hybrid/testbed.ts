import type { Random } from '../../../core/random';
import { normal } from '../../network/distributions';
import type { Place } from '../../network/topology';

/** A machine that sends one chunk at a time, in the order asked. */
export interface Sender {
  place: Place;
  bytesPerMs: number;
  freeAtMs: number;
  sentBytes: number;
}

/** Dollars a gigabyte, for each step of `TIER_GB`. */
type Prices = number[];

/** The paper's table 1. */
const TIER_GB = [1, 9_999, 40_000, 100_000, Infinity];
const WESTERN_PRICES: Prices = [0, 0.12, 0.09, 0.07, 0.05];
const SINGAPORE_PRICES: Prices = [0, 0.19, 0.15, 0.13, 0.12];

/** The paper's machines: Europe, the United States and Asia. The distances, in milliseconds, are ours. */
const REGIONS = [
  { x: 0, y: 0, spreadMs: 8, nodes: 121, servers: 2, prices: WESTERN_PRICES },
  { x: -60, y: 0, spreadMs: 12, nodes: 134, servers: 4, prices: WESTERN_PRICES },
  { x: 20, y: 110, spreadMs: 16, nodes: 42, servers: 2, prices: SINGAPORE_PRICES },
];

/** The paper gives no rates. With these, Europe's two servers run at three quarters of their line with no cache. */
const SERVER_MBPS = 500;
const NODE_MBPS = 20;

function senders(kind: 'nodes' | 'servers', mbps: number, random: Random): Sender[] {
  return REGIONS.flatMap(({ x, y, spreadMs, [kind]: count }, locality) =>
    Array.from({ length: count }, () => ({
      place: { x: x + spreadMs * normal(random), y: y + spreadMs * normal(random), accessMs: 1, locality },
      bytesPerMs: (mbps * 1000) / 8,
      freeAtMs: 0,
      sentBytes: 0,
    })),
  );
}

export const buildTestbed = (random: Random): { nodes: Sender[]; servers: Sender[] } => ({
  nodes: senders('nodes', NODE_MBPS, random),
  servers: senders('servers', SERVER_MBPS, random),
});

/** The bill for what the servers sent, region by region. */
export function trafficCostUsd(servers: Sender[]): number {
  let usd = 0;
  REGIONS.forEach(({ prices }, region) => {
    let leftGb = 0;
    for (const { place, sentBytes } of servers) if (place.locality === region) leftGb += sentBytes / 1e9;
    TIER_GB.forEach((tierGb, tier) => {
      const billedGb = Math.min(leftGb, tierGb);
      usd += billedGb * (prices[tier] as number);
      leftGb -= billedGb;
    });
  });
  return usd;
}
