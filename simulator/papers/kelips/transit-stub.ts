import type { Random } from '../../../core/random';

export interface Domains {
  transits: number;
  stubsPerTransit: number;
  routersPerStub: number;
}

/** The chance of a link between two routers of a stub, or two stubs of a transit domain. The paper's value. */
const LINK_CHANCE = 0.5;
/** One way. The paper gives none, only that most lookups take under a second. */
const DELAYS_MS = { host: 10, router: [2, 10], stub: [20, 60], transit: [80, 160] } as const;

export interface TransitStub {
  /** Those that hosts attach to, numbered from 0. */
  routers: number;
  /** One way, between hosts at two routers. */
  delayMs(from: number, to: number): number;
}

/** A random graph in the manner of GT-ITM, routed by shortest paths. */
export function transitStub({ transits, stubsPerTransit, routersPerStub }: Domains, random: Random): TransitStub {
  const routers = transits * stubsPerTransit * routersPerStub;
  const size = routers + transits;
  const distances = Array.from({ length: size }, (_, from) =>
    new Float32Array(size).fill(Infinity).fill(0, from, from + 1),
  );
  const link = (a: number, b: number, [least, most]: readonly [number, number]): void => {
    const delayMs = least + (most - least) * random();
    distances[a]?.set([delayMs], b);
    distances[b]?.set([delayMs], a);
  };
  for (let router = 0; router < routers; router++) {
    const first = router - (router % routersPerStub);
    // The link to the one before keeps a stub in one piece.
    for (let other = first; other < router; other++)
      if (other === router - 1 || random() < LINK_CHANCE) link(router, other, DELAYS_MS.router);
  }
  const gatewayOf = (stub: number): number => Math.floor((stub + random()) * routersPerStub);
  for (let stub = 0; stub < transits * stubsPerTransit; stub++) {
    link(gatewayOf(stub), routers + Math.floor(stub / stubsPerTransit), DELAYS_MS.stub);
    for (let other = stub - (stub % stubsPerTransit); other < stub; other++)
      if (random() < LINK_CHANCE) link(gatewayOf(stub), gatewayOf(other), DELAYS_MS.stub);
  }
  for (let transit = routers; transit < size; transit++)
    for (let other = routers; other < transit; other++) link(transit, other, DELAYS_MS.transit);
  shorten(distances);
  return { routers, delayMs: (from, to) => 2 * DELAYS_MS.host + (distances[from]?.[to] as number) };
}

/** Floyd and Warshall. */
function shorten(distances: Float32Array[]): void {
  distances.forEach((onward, via) => {
    for (const row of distances) {
      const toViaMs = row[via] as number;
      for (let to = 0; toViaMs < Infinity && to < row.length; to++) {
        const detourMs = toViaMs + (onward[to] as number);
        if (detourMs < (row[to] as number)) row[to] = detourMs;
      }
    }
  });
}
