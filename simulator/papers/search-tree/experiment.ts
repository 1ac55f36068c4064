import type { ObjectId, PeerId } from '../../../core/ids';
import type { TreeMessage } from '../../../core/pool/search-tree/messages';
import { SearchTree, type TreeAction, type TreeInput } from '../../../core/pool/search-tree/search-tree';
import type { TreeSettings } from '../../../core/pool/search-tree/settings';
import { type Random, sample } from '../../../core/random';
import { MachineNetwork, MachineNode } from '../../../core/virtual/machines';
import { randomObjectId } from '../../network/distributions';
import type { Mesh, SearchFigures } from './mesh';

const LINK_MS = 1;
/** Longer than dissemination can take. */
const BUILD_MS = 60_000;
const QUERY_GAP_MS = 10;

const idOf = (node: number): PeerId => node.toString(16).padStart(16, '0');
const nodeOf = (id: PeerId): number => Number.parseInt(id, 16);

/** Builds the tree with the machines that mirrors run, and then puts the queries to it. */
export function runTree(
  { neighbours, holdings, queries, distance }: Mesh,
  settings: TreeSettings,
  random: Random,
  progress: (done: number) => void,
): SearchFigures {
  const ranks = Array.from({ length: 1 + Math.max(...holdings.flat()) }, (_, rank) => rank);
  // An id says nothing of how popular its content is.
  const objects = settings.sparseIds ? ranks.map(() => randomObjectId(random)) : sample(ranks, ranks.length, random);
  const objectOf = (content: number): ObjectId => objects[content] as ObjectId;
  const linksBetween = (from: PeerId, to: PeerId): number => distance(nodeOf(from), nodeOf(to));
  let traffic = 0;
  const network = new MachineNetwork<TreeMessage, TreeInput, TreeAction>({
    delayMs: (from, to) => LINK_MS * linksBetween(from, to),
    carry(message, from, to) {
      if (message.type === 'query') traffic += linksBetween(from, to);
      return message;
    },
  });
  const ids = holdings.map((_, node) => idOf(node));
  const trees = ids.map((id, i) => {
    const tree = new SearchTree(id, settings, random);
    const node = new MachineNode(network, id, tree);
    node.input({ type: 'nodes', peers: ids.toSpliced(i, 1) });
    node.input({ type: 'announce', added: (holdings[i] as number[]).map(objectOf), removed: [] });
    node.input({ type: 'neighbours', peers: (neighbours[i] as number[]).map(idOf) });
    return tree;
  });
  network.clock.advance(BUILD_MS);

  let successes = 0;
  for (const [i, { node, content }] of queries.entries()) {
    network.nodes.get(idOf(node))?.find(objectOf(content), [], ({ holder }) => {
      if (holder && holdings[nodeOf(holder)]?.includes(content)) successes++;
    });
    network.clock.advance(QUERY_GAP_MS);
    progress(i / queries.length);
  }
  network.clock.advance(2 * settings.searchTimeoutMs);
  return {
    successRate: successes / queries.length,
    trafficPerQuery: traffic / queries.length,
    indexEntries: trees.reduce((sum, { references }) => sum + references, 0) / trees.length,
  };
}
