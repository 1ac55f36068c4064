import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seededRandom } from '../../random';
import { MachineNetwork, MachineNode } from '../../virtual/machines';
import { treeCodec } from './messages';
import { SearchTree } from './search-tree';
import { TREE_SETTINGS } from './settings';

const idOf = (i) => i.toString(16).padStart(16, '0');

/** A ring, on which each node has its two neighbours. No detours, so that only the references can find a file. */
function ring(count, filesEach, settings = {}, seed = 1) {
  const random = seededRandom(seed);
  const bed = { loses: () => false, sent: [], newFile: () => Math.floor(random() * 2 ** 48), random };
  const network = new MachineNetwork({
    delayMs: () => 1 + 20 * random(),
    carry(message, _, to) {
      bed.sent.push(message.type);
      return bed.loses(message, to) ? undefined : treeCodec.decode(treeCodec.encode(message));
    },
  });
  bed.run = (durationMs) => network.clock.advance(durationMs);
  bed.nodes = Array.from({ length: count }, (_, i) => {
    const tree = new SearchTree(idOf(i), { ...TREE_SETTINGS, detours: 0, ...settings }, random);
    const files = Array.from({ length: filesEach }, bed.newFile);
    const node = Object.assign(new MachineNode(network, idOf(i), tree), { tree, files });
    node.input({ type: 'announce', added: files, removed: [] });
    return node;
  });
  bed.link = () => {
    const ids = bed.nodes.map(({ id }) => id);
    for (const [i, node] of bed.nodes.entries()) {
      node.input({ type: 'nodes', peers: ids.toSpliced(i, 1) });
      node.input({ type: 'neighbours', peers: [ids.at(i - 1), ids[(i + 1) % ids.length]] });
    }
  };
  bed.kill = (index) => network.nodes.delete(bed.nodes.splice(index, 1)[0].id);
  bed.find = (node, objects, skip = []) => {
    const holders = [];
    for (const [i, object] of objects.entries()) node.find(object, skip, ({ holder }) => holders.push([i, holder]));
    bed.run(2 * TREE_SETTINGS.searchTimeoutMs + 1);
    expect(holders).toHaveLength(objects.length);
    return holders.sort(([a], [b]) => a - b).map(([, holder]) => holder);
  };
  bed.link();
  return bed;
}

it('finds files beyond its learning range by dissemination alone', () => {
  const beyond = (loses) => {
    const bed = Object.assign(ring(12, 20, { learningHops: 2 }), { loses });
    bed.run(30_000);
    return bed.find(bed.nodes[0], bed.nodes[6].files).filter(Boolean).length;
  };
  expect(beyond(() => false)).toBeGreaterThan(1.5 * beyond(({ type }) => type === 'references'));
});

it('sends nothing while nothing changes', () => {
  const bed = ring(12, 5);
  bed.run(60_000);
  bed.sent = [];
  bed.run(1_800_000);
  expect(bed.sent).toEqual([]);
});

it('learns a list that takes several frames', () => {
  const bed = ring(3, 0);
  const files = Array.from({ length: 9_000 }, bed.newFile);
  bed.nodes[1].input({ type: 'announce', added: files, removed: [] });
  bed.run(1_000);
  expect(bed.find(bed.nodes[0], [files[0], files.at(-1)])).toEqual([idOf(1), idOf(1)]);
  expect(bed.nodes[0].tree.references).toBeLessThan(35);
});

it('forgets a reference once a query has shown it to be stale', () => {
  const bed = ring(3, 0);
  bed.nodes[1].input({ type: 'announce', added: [7], removed: [] });
  bed.run(5_000);
  bed.loses = ({ type }) => type === 'changed';
  bed.nodes[1].input({ type: 'announce', added: [], removed: [7] });
  expect(bed.nodes[0].tree.references).toBe(1);
  expect(bed.find(bed.nodes[0], [7])).toEqual([undefined]);
  expect(bed.nodes[0].tree.references).toBe(0);
});

it('goes round a node that has died unnoticed, and one that the asker skips', () => {
  const bed = ring(4, 0, { detours: 2 });
  for (const node of bed.nodes.slice(1, 3)) node.input({ type: 'announce', added: [7], removed: [] });
  bed.run(5_000);
  expect(bed.find(bed.nodes[0], [7])).toEqual([idOf(1)]);
  expect(bed.find(bed.nodes[0], [7], [idOf(1)])).toEqual([idOf(2)]);
  bed.kill(1);
  expect(bed.find(bed.nodes[0], [7])).toEqual([idOf(2)]);
});

it('finds every file again after changes, crashes and loss, where all are within learning range', () => {
  const step = fc.record({ kind: fc.constantFrom('add', 'drop', 'kill', 'find'), at: fc.nat(), waitMs: fc.nat(5_000) });
  const property = fc.property(fc.nat(), fc.nat(30), fc.array(step, { maxLength: 20 }), (seed, lossPercent, steps) => {
    const bed = ring(8, 6, {}, seed);
    bed.loses = () => bed.random() < lossPercent / 100;
    for (const { kind, at, waitMs } of steps) {
      const node = bed.nodes[at % bed.nodes.length];
      if (kind === 'add') {
        node.files.push(bed.newFile());
        node.input({ type: 'announce', added: node.files.slice(-1), removed: [] });
      } else if (kind === 'drop') node.input({ type: 'announce', added: [], removed: node.files.splice(0, 3) });
      else if (kind === 'kill' && bed.nodes.length > 3) bed.kill(at % bed.nodes.length);
      else expect(bed.find(node, [bed.newFile()])).toEqual([undefined]);
      bed.run(waitMs);
    }
    bed.loses = () => false;
    bed.link();
    // A lost `changed` is made good only by the hourly round.
    bed.run(3_700_000);
    for (const { id, files } of bed.nodes) expect(bed.find(bed.nodes[0], files)).toEqual(files.map(() => id));
  });
  fc.assert(property, {
    seed: Number(import.meta.env.CHURN_SEED ?? 1),
    numRuns: Number(import.meta.env.CHURN_RUNS ?? 6),
  });
}, 3_600_000);
