import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { makeKey } from '../ring/keys';
import { problemsOf } from './invariants';
import { flowerCodec, MAX_OBJECTS } from './messages';
import { statusOf, Testbed } from './testbed';

const IDS = ['0', '1', '2', '3', '4'].map((digit) => digit.repeat(16));
const STRANGER = 'f'.repeat(16);
const LARGEST = 2 ** 48 - 1;
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const idOf = (number) => (number + 0x1000).toString(16).padStart(16, '0');
const tell = (peer, from, message) =>
  peer.input({ type: 'message', from, message: flowerCodec.decode(flowerCodec.encode(message)) });

function overlay() {
  const bed = new Testbed();
  const peers = IDS.map((id, i) =>
    bed.join({ id, locality: i < 4 ? 0 : 1, serves: i !== 3, holds: i === 3 ? [] : [i] }),
  );
  return { bed, peers };
}

const peer = fc.constantFrom(...IDS, STRANGER, idOf(1));
const uint = fc.oneof(fc.nat(5), fc.constantFrom(10_000, LARGEST));
const key = fc.oneof(uint, fc.constantFrom(makeKey(1, 0), makeKey(1, 0, 2_000), makeKey(1, 1), makeKey(2, 0)));
const flag = fc.boolean();
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const list = (arbitrary) => fc.array(arbitrary, { maxLength: 4 });
const summary = fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.constant(new Uint8Array(2_800).fill(255)));
const viewEntries = list(fc.record({ peer, ageMs: uint, summary: optional(summary) }));
const ringEntry = fc.record({ peer, key, ageMs: uint });
const member = { key, serves: flag, uptimeMs: uint };
const anyOf = (shapes) =>
  fc.oneof(...Object.entries(shapes).map(([type, shape]) => fc.record({ type: fc.constant(type), ...shape })));
const plain = anyOf({
  join: { ...member, checksum: uint },
  admit: { key, standby: optional(peer), resend: flag, seeds: viewEntries },
  push: { whole: flag, added: list(uint), removed: list(uint), checksum: uint },
  query: { request: uint, object: uint, skip: list(peer), speculative: flag, redirected: flag },
  answer: { request: uint, holders: list(peer), redirected: flag },
  gossip: { reply: flag, key, summary: optional(summary), entries: viewEntries, directory: optional(ringEntry) },
  ring: { probe: flag, key, sinceMs: uint, size: uint, lacksSummary: flag, entries: list(ringEntry) },
  summary: { key, summary },
  resigned: { directory: optional(ringEntry) },
  appoint: { key, entries: list(ringEntry) },
  entry: { peer, ...member, objects: list(uint) },
  bounce: { peer, gone: flag },
});
const frame = fc.oneof(plain.map(flowerCodec.encode), fc.uint8Array());
const message = fc.oneof({ arbitrary: plain, weight: 8 }, anyOf({ relay: { delivered: flag, peer, frame } }));

it('takes any well-formed messages from anyone without throwing or looping, and settles afterwards', () => {
  const lies = fc.array(fc.record({ from: peer, to: fc.nat(4), message, waitMs: fc.nat(500) }), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(lies, (lies) => {
    const { bed, peers } = overlay();
    let sent = 0;
    bed.watch(() => ++sent < 5_000 || expect.unreachable('The peers send without end.'));
    for (const { from, to, message, waitMs } of lies) {
      if (from !== IDS[to]) tell(peers[to], from, message);
      bed.run(waitMs);
    }
    bed.run(150_000);
    expect(problemsOf(bed)).toEqual([]);
  });
  fc.assert(property, {
    seed: Number(import.meta.env.CHURN_SEED ?? 1),
    numRuns: Number(import.meta.env.CHURN_RUNS ?? 60),
  });
}, 3_600_000);

describe('a stranger', () => {
  it('cannot appoint a member, admit a newcomer or answer a find', () => {
    const { bed, peers } = overlay();
    tell(peers[1], STRANGER, { type: 'appoint', key: makeKey(1, 0), entries: [] });
    const newcomer = bed.add();
    tell(newcomer, STRANGER, { type: 'admit', key: makeKey(1, 0), resend: false, seeds: [] });
    expect([statusOf(peers[1]).role, statusOf(newcomer).role]).toEqual(['content', 'joining']);
    bed.network.clock.after(1, () =>
      tell(peers[2], STRANGER, { type: 'answer', request: 0, holders: [STRANGER], redirected: false }),
    );
    expect(bed.find(peers[2], 99).holders).toEqual([]);
  });

  it('cannot speak for a linked directory peer by posing as a relay', () => {
    const { peers } = overlay();
    const frame = flowerCodec.encode({ type: 'resigned' });
    tell(peers[2], STRANGER, { type: 'relay', delivered: true, peer: peers[0].id, frame });
    expect(statusOf(peers[2]).directory).toBe(peers[0].id);
  });

  it('cannot fill an index, a view or a routing table without bound', () => {
    const { bed, peers } = overlay();
    const [directory] = peers;
    for (let i = 0; i < 1_000; i++) {
      const key = makeKey(1, 0, 1 + i);
      tell(directory, idOf(i), { type: 'join', key: makeKey(1, 0), serves: false, uptimeMs: 0, checksum: 0 });
      tell(peers[1], STRANGER, { type: 'gossip', reply: true, key, entries: [{ peer: idOf(i), ageMs: 0 }] });
      const entries = [{ peer: idOf(i), key: Math.floor(bed.random() * LARGEST), ageMs: 0 }];
      tell(peers[4], STRANGER, {
        type: 'ring',
        probe: false,
        key: 1,
        sinceMs: 0,
        size: 0,
        lacksSummary: false,
        entries,
      });
    }
    expect(statusOf(directory).members.length).toBe(2 * bed.settings.maxOverlaySize - 1);
    expect(statusOf(peers[1]).view.length).toBe(bed.settings.viewSize);
    expect(statusOf(peers[4]).ring.length).toBeLessThan(50);
  });
});

it('indexes only so many objects for one member', () => {
  const { bed, peers } = overlay();
  const added = many(MAX_OBJECTS, (i) => 100 + i);
  tell(peers[0], peers[1].id, { type: 'push', whole: false, added, removed: [], checksum: 0 });
  expect(bed.find(peers[0], added.at(-1)).holders).toEqual([]);
  expect(bed.find(peers[0], added.at(-2)).holders).toEqual([peers[1].id]);
});

it('does not send its whole list again and again for a directory peer that keeps asking', () => {
  const { bed, peers } = overlay();
  bed.run(bed.settings.keepalivePeriodMs);
  const log = bed.record();
  many(50, () => tell(peers[1], peers[0].id, { type: 'admit', key: makeKey(1, 0), resend: true, seeds: [] }));
  expect(log.filter(({ message }) => message.whole)).toHaveLength(1);
});
