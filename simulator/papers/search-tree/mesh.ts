import { type Random, sample } from '../../../core/random';
import { zipf } from '../../network/distributions';

export interface Workload {
  /** The mesh has this many nodes each way. */
  side: number;
  contents: number;
  contentsPerNode: number;
  /** Of the Zipf law that both replicas and queries follow. */
  slope: number;
  queries: number;
}

/** The paper's table 1. It makes 2^20 queries; 2^16 already fix a success rate to within 0.004. */
export const PAPER_WORKLOAD: Workload = {
  side: 16,
  contents: 1_024,
  contentsPerNode: 10,
  slope: 0.6,
  queries: 2 ** 16,
};

/** Nodes are numbered row by row, and contents from the most popular. */
export interface Mesh {
  neighbours: number[][];
  holdings: number[][];
  queries: { node: number; content: number }[];
  /** The links on a shortest path. */
  distance(a: number, b: number): number;
}

export interface SearchFigures {
  successRate: number;
  /** The links that a query's messages cross. As in the paper, answers do not count. */
  trafficPerQuery: number;
  /** For each node. */
  indexEntries: number;
}

/** Each content has one replica at least, and otherwise its share of all places, rounded to fill them exactly. */
function replicaCounts({ side, contents, contentsPerNode, slope }: Workload): number[] {
  const places = side * side * contentsPerNode;
  const weights = Array.from({ length: contents }, (_, rank) => (rank + 1) ** -slope);
  const total = weights.reduce((sum, weight) => sum + weight);
  const shares = weights.map((weight) => ({ due: (places * weight) / total, count: 1 }));
  for (let placed = contents; placed < places; placed++)
    shares.reduce((most, share) => (share.due - share.count > most.due - most.count ? share : most)).count++;
  return shares.map(({ count }) => count);
}

export function buildMesh(workload: Workload, random: Random): Mesh {
  const { side, contents, contentsPerNode, slope, queries } = workload;
  const nodes = Array.from({ length: side * side }, (_, node) => node);
  const distance = (a: number, b: number): number =>
    Math.abs((a % side) - (b % side)) + Math.abs(Math.floor(a / side) - Math.floor(b / side));
  const holdings = nodes.map((): number[] => []);
  for (const [content, count] of replicaCounts(workload).entries()) {
    const withRoom = holdings.filter(({ length }) => length < contentsPerNode);
    for (const holding of sample(withRoom, count, random)) holding.push(content);
  }
  const popular = zipf(contents, slope);
  return {
    neighbours: nodes.map((node) => {
      const adjacent = nodes.filter((other) => distance(node, other) === 1);
      return sample(adjacent, adjacent.length, random);
    }),
    holdings,
    queries: Array.from({ length: queries }, () => ({
      node: Math.floor(random() * nodes.length),
      content: popular(random),
    })),
    distance,
  };
}
