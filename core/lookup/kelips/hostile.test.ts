import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { statusOf } from '../../virtual/testbed';
import { MAX_VIEW } from './membership';
import { HEADER_BYTES, HEARTBEAT_BYTES, kelipsCodec, listingBytes, MAX_LISTED_OBJECTS } from './messages';
import { MAX_PARTNERS } from './partners';
import { MAX_FORWARDED } from './searches';
import { MAX_HOLDERS, MAX_OBJECTS, MAX_TABLES } from './tables';
import { Testbed } from './testbed';

const IDS = ['0', '1', '2', '3', '4'].map((digit) => digit.repeat(16));
const STRANGER = 'f'.repeat(16);
const LARGEST = 2 ** 48 - 1;
const count = (length) => [...Array(length).keys()];
const idOf = (number) => (number + 0x1000).toString(16).padStart(16, '0');
const insert = (listings) => ({ type: 'insert', groups: 0, uptimeMs: 0, beat: 1, listings });
const listing = (peer, objects) => ({ peer, beat: 1, ageMs: 0, rttMs: 0, hops: 1, deleted: false, objects });

/** The last is a phone, and each of the others holds the object of its index. */
function fivePeers(settings) {
  const bed = new Testbed(settings);
  return { bed, peers: IDS.map((id, i) => bed.join({ id, serves: i < 4, holds: [i] })) };
}

const peer = fc.constantFrom(...IDS, STRANGER, idOf(1));
const uint = fc.oneof(fc.nat(5), fc.constantFrom(64, 10_000, LARGEST));
const flag = fc.boolean();
const few = (item) => fc.array(item, { maxLength: 4 });
const standing = { groups: uint, uptimeMs: uint };
const heartbeats = few(fc.record({ peer, ...standing, ageMs: uint, rttMs: uint }));
const listings = few(
  fc.record({ peer, beat: uint, ageMs: uint, rttMs: uint, hops: uint, deleted: flag, objects: few(uint) }),
);
const of = (type, fields) => fc.record({ type: fc.constant(type), ...fields });
const message = fc.oneof(
  of('gossip', { ...standing, chosen: flag, greeting: flag, wantsTables: flag, heartbeats, listings }),
  of('decline', { heartbeats }),
  of('insert', { ...standing, beat: uint, listings }),
  of('inserted', { ...standing, beat: uint, heartbeats }),
  of('query', { request: uint, object: uint, skip: few(peer), hops: uint }),
  of('answer', { request: uint, holders: few(peer), sure: flag }),
  of('leave', {}),
);

it('takes any well-formed messages from anyone without throwing or looping, and recovers from them', () => {
  const lie = fc.record({ from: peer, to: fc.nat(4), message, waitMs: fc.nat(500) });
  const property = fc.property(fc.array(lie, { maxLength: 40, size: 'max' }), (lies) => {
    const { bed, peers } = fivePeers();
    let sent = 0;
    bed.watch(() => {
      if (++sent > 5_000) throw new Error('The peers are in a loop.');
    });
    for (const lie of lies) {
      if (lie.from !== IDS[lie.to]) bed.tell(peers[lie.to], lie.from, lie.message);
      bed.run(lie.waitMs);
    }
    bed.run(240_000);
    for (const [index, asker] of peers.entries()) {
      const wanted = (index + 1) % 4;
      const { holders } = bed.find(asker, wanted);
      expect(holders).toContain(IDS[wanted]);
      expect([...holders, ...statusOf(asker).view].filter((id) => !IDS.includes(id))).toEqual([]);
    }
  });
  fc.assert(property, {
    seed: Number(import.meta.env.CHURN_SEED ?? 1),
    numRuns: Number(import.meta.env.CHURN_RUNS ?? 15),
  });
}, 3_600_000);

it('decodes any bytes to a message or to nothing', () => {
  const frame = fc.tuple(message.map(kelipsCodec.encode), fc.nat(), fc.nat(255));
  const property = fc.property(frame, ([bytes, at, value]) => {
    expect(kelipsCodec.decode(bytes.subarray(0, at % bytes.length))).toBeUndefined();
    bytes[at % bytes.length] = value;
    const decoded = kelipsCodec.decode(bytes);
    if (decoded) expect(kelipsCodec.decode(kelipsCodec.encode(decoded))).toEqual(decoded);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it('budgets no less than the largest honest gossip takes', () => {
  const heard = { peer: STRANGER, ageMs: 2_000_000, rttMs: 16_000 };
  const standing = { groups: 64, uptimeMs: 30 * 86_400_000 };
  const objects = count(MAX_LISTED_OBJECTS).map(() => LARGEST);
  const frame = kelipsCodec.encode({
    type: 'gossip',
    ...standing,
    heartbeats: count(96).map(() => ({ ...heard, ...standing })),
    listings: count(64).map(() => ({ ...heard, beat: 2e12, hops: 3, deleted: false, objects })),
  });
  expect(frame.length).toBeLessThanOrEqual(HEADER_BYTES + 96 * HEARTBEAT_BYTES + 64 * listingBytes(objects.length));
});

describe('a stranger', () => {
  it('cannot answer a find', () => {
    const { bed, peers } = fivePeers();
    const answer = { type: 'answer', request: 0, holders: [STRANGER], sure: true };
    bed.network.clock.after(1, () => bed.tell(peers[4], STRANGER, answer));
    expect(bed.find(peers[4], 99).holders).toEqual([]);
  });

  it('cannot grow a view, the contacts or the partners without bound', () => {
    const { bed, peers } = fivePeers({ affinityGroups: 2 });
    const greeting = {
      type: 'gossip',
      groups: 2,
      uptimeMs: 0,
      chosen: true,
      greeting: true,
      heartbeats: [],
      listings: [],
    };
    for (const id of count(300).map(idOf)) {
      peers[0].input({ type: 'linked', peer: id, rttMs: 1 });
      bed.tell(peers[0], id, greeting);
    }
    const { view, ring, members } = statusOf(peers[0]);
    expect([view.length, ring.length, members.length]).toEqual([MAX_VIEW, 2, MAX_PARTNERS]);
  });

  it.each([
    ['objects for one holder', 5_000, () => STRANGER, MAX_OBJECTS],
    ['holders', 3_000, idOf, MAX_HOLDERS],
    ['tables', 33_000, (object) => idOf(object % 16), MAX_TABLES],
  ])('can list only so many %s', (_, objects, holderOf, most) => {
    const bed = new Testbed();
    const peer = bed.join();
    const listings = count(objects).map((object) => listing(holderOf(object), [object]));
    // Past the codec, which would take most of the test's time.
    peer.input({ type: 'message', from: idOf(9_999), message: insert(listings) });
    expect(count(objects).filter((object) => peer.machine.likelyHolders(object).length)).toHaveLength(most);
  });

  it('can have only so many queries passed on, and each only so far', () => {
    const { bed, peers } = fivePeers();
    const log = bed.record();
    for (const request of count(400))
      bed.tell(peers[0], STRANGER, { type: 'query', request, object: 99, skip: [], hops: LARGEST });
    bed.run(3_000);
    expect(log.filter(({ message }) => message.type === 'query')).toHaveLength(MAX_FORWARDED);
  });
});
