import type { Mesh, SearchFigures } from './mesh';

/**
 * Flooding, where each node also answers for those within `radius` hops: 0 is plain flooding, and more is local
 * indices. It is as frugal as flooding can be: a node passes a query on once, never back, and not if it can answer.
 * Gives the figures for each hop limit from 0 to `maxHops`.
 */
export function flood(mesh: Mesh, radius: number, maxHops: number, progress: (done: number) => void): SearchFigures[] {
  const { neighbours, holdings, queries, distance } = mesh;
  const within = holdings.map((_, node) => holdings.filter((_, other) => distance(node, other) <= radius).flat());
  const answers = within.map((contents) => new Set(contents));
  const indexEntries = (within.flat().length - holdings.flat().length) / holdings.length;
  const totals = Array.from({ length: maxHops + 1 }, () => ({ successes: 0, messages: 0 }));
  const lastSeen = holdings.map(() => -1);

  for (const [query, { node: asker, content }] of queries.entries()) {
    let [front, found, messages] = [[asker], false, 0];
    lastSeen[asker] = query;
    for (const total of totals) {
      const next = [];
      total.messages += messages;
      for (const node of front) {
        if (answers[node]?.has(content)) {
          found = true;
          continue;
        }
        const links = neighbours[node] as number[];
        messages += links.length - (node === asker ? 0 : 1);
        for (const other of links) {
          if (lastSeen[other] !== query) next.push(other);
          lastSeen[other] = query;
        }
      }
      total.successes += Number(found);
      front = next;
    }
    progress(query / queries.length);
  }
  return totals.map(({ successes, messages }) => ({
    successRate: successes / queries.length,
    trafficPerQuery: messages / queries.length,
    indexEntries,
  }));
}
