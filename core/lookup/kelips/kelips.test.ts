import { describe, expect, it } from 'vitest';
import { statusOf } from '../../virtual/testbed';
import { groupsFor } from './groups';
import { kelipsCodec } from './messages';
import { KELIPS_SETTINGS } from './settings';
import { Testbed } from './testbed';

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const listed = (peer, object) => peer.machine.likelyHolders(object);
const announce = (peer, added, removed = []) => peer.input({ type: 'announce', added, removed });
const contactsOf = (peer) => statusOf(peer).ring.map((contact) => contact.peer);
const listing = (peer, objects, fields = {}) => ({
  peer,
  beat: 1,
  ageMs: 0,
  rttMs: 0,
  hops: 3,
  deleted: false,
  objects,
  ...fields,
});
const gossip = (listings, heartbeats = []) => ({
  type: 'gossip',
  groups: 0,
  uptimeMs: 0,
  chosen: false,
  greeting: false,
  wantsTables: false,
  heartbeats,
  listings,
});
const STRANGER = 'f'.repeat(16);

/** Peer `i` holds object `i`. */
function group(count, settings, seed) {
  const bed = new Testbed(settings, seed);
  return { bed, peers: many(count, (i) => bed.join({ holds: [i] })) };
}

function twoGroups(settings, size = 4) {
  const bed = new Testbed({ affinityGroups: 2, ...settings });
  const [ours, theirs] = [0, 1].map((index) => many(size, () => bed.join({ id: bed.idIn(index, 2) })));
  bed.run(70_000);
  return { bed, ours, theirs, object: bed.objectIn(1, 2) };
}

describe('the number of groups', () => {
  it('is about √n in a large audience, and one in a small one', () => {
    const counts = [1, 6, 20, 1_000, 4_000, 1e6].map((members) => groupsFor(members, 0, KELIPS_SETTINGS));
    expect(counts).toEqual([1, 1, 1, 32, 64, 64]);
  });

  it('does not flap as the audience wavers', () => {
    expect([16, 32].map((present) => groupsFor(23 ** 2 + 200, present, { ...KELIPS_SETTINGS, groupSize: 1 }))).toEqual([
      32, 32,
    ]);
    expect([16, 32].map((present) => groupsFor(23 ** 2, present, { ...KELIPS_SETTINGS, groupSize: 1 }))).toEqual([
      16, 32,
    ]);
  });

  it('follows the audience up and down, and files are found all the while', () => {
    const { bed, peers } = group(4, { groupSize: 8 });
    const expectFound = () => {
      for (const index of [0, 1, 2]) expect(bed.find(peers[3], index).holders).toEqual([peers[index].id]);
    };
    const crowd = many(28, () => {
      expectFound();
      return bed.join();
    });
    bed.run(90_000);
    expect(statusOf(peers[0]).view.length).toBeLessThan(16);
    expect(contactsOf(peers[0])).toHaveLength(6);
    expectFound();
    for (const peer of crowd) peer.close();
    bed.run(120_000);
    expect([statusOf(peers[0]).view.length, contactsOf(peers[0])]).toEqual([3, []]);
    expectFound();
  });
});

describe('in one group', () => {
  it('a peer that is alone misses at once', () => {
    const { bed, peers } = group(1);
    expect(bed.find(peers[0], 0)).toMatchObject({ holders: [], tookMs: 0 });
  });

  it('every member knows every holder without asking', () => {
    const { bed, peers } = group(12);
    for (const asker of peers.slice(1))
      expect(bed.find(asker, 0)).toEqual({ holders: [peers[0].id], via: 'view', tookMs: 0 });
    expect(peers.slice(0, -1).map((peer) => listed(peer, 11))).toEqual(many(11, () => [peers[11].id]));
  });

  it('a find made while joining waits for the first partner', () => {
    const { bed, peers } = group(3);
    expect(bed.find(bed.add(), 1).holders).toEqual([peers[1].id]);
  });

  it.each(['close', 'unplug'])('any one of six may %s, and no find is lost or late', (how) => {
    for (let victim = 0; victim < 6; victim++) {
      const { bed, peers } = group(6, {}, victim);
      peers[victim][how]();
      const others = peers.filter((peer) => peer !== peers[victim]);
      for (let second = 0; second < 120; second += 10, bed.run(10_000))
        for (const asker of others)
          for (const holder of others.filter((other) => other !== asker))
            expect(bed.find(asker, peers.indexOf(holder))).toMatchObject({ holders: [holder.id], tookMs: 0 });
      expect(others.flatMap((peer) => [...listed(peer, victim), ...statusOf(peer).view])).not.toContain(
        peers[victim].id,
      );
    }
  });

  it('a peer that leaves in the middle of a find and starts again still answers every find', () => {
    const { bed, peers } = group(3);
    peers[0].find(99, [], () => {});
    peers[0].input({ type: 'leave' });
    expect(peers[0].unansweredFinds).toBe(0);
    bed.run(20_000);
    peers[0].input({ type: 'start' });
    bed.run(5_000);
    peers[1].unplug();
    expect(bed.find(peers[0], 99).tookMs).toBeLessThan(500);
  });

  it('a deletion spreads at once, and only the holder can undo it', () => {
    const { bed, peers } = group(8);
    announce(peers[0], [], [0]);
    bed.run(1_000);
    for (const peer of peers) bed.tell(peer, STRANGER, gossip([listing(peers[0].id, [0], { beat: 0 })]));
    expect(peers.flatMap((peer) => listed(peer, 0))).toEqual([]);
    announce(peers[0], [0]);
    bed.run(1_000);
    expect(peers.flatMap((peer) => listed(peer, 0))).toHaveLength(7);
  });

  it('an entry outlives a click that catches it on the link', () => {
    const { bed, peers } = group(5);
    announce(peers[0], [99]);
    bed.run(2 * bed.settings.pushDelayMs + 1);
    for (const peer of peers) peer.click(300);
    expect(bed.until(() => peers.slice(1).every((peer) => listed(peer, 99).length))).toBeLessThan(2_000);
  });

  it('a phone finds files, and is nobody’s contact or holder', () => {
    const { bed, peers } = group(4);
    const phone = bed.join({ serves: false, holds: [99] });
    bed.run(20_000);
    expect(bed.find(phone, 2)).toMatchObject({ holders: [peers[2].id], via: 'directory' });
    expect(peers.flatMap((peer) => [...statusOf(peer).view, ...bed.find(peer, 99).holders])).not.toContain(phone.id);
  });

  it('gossip keeps to a few links, which change slowly', () => {
    const { bed, peers } = group(16);
    const { server } = bed.network;
    const before = server.handshakeBytes;
    bed.run(120_000);
    const dials = (server.handshakeBytes - before) / bed.network.options.links.handshakeBytes;
    expect(dials / peers.length).toBeGreaterThan(0.5);
    expect(dials / peers.length).toBeLessThan(4);
    expect(peers.reduce((sum, peer) => sum + statusOf(peer).members.length, 0) / peers.length).toBeLessThan(6);
  });

  it('gossip stays under 3 kB a second however much is new, and gets through in the end', () => {
    const { bed, peers } = group(4);
    const sent = new Map();
    bed.watch(({ from, message }) => {
      const key = from + Math.floor(bed.network.clock.nowMs / 20_000);
      sent.set(key, (sent.get(key) ?? 0) + kelipsCodec.encode(message).length);
    });
    const objects = many(3_900, (i) => 2 ** 47 + i);
    announce(peers[0], objects);
    bed.run(100_000);
    expect(Math.max(...sent.values()) / 20).toBeGreaterThan(1_500);
    expect(Math.max(...sent.values()) / 20).toBeLessThan(3_000);
    expect(objects.filter((object) => !listed(peers[3], object).length)).toEqual([]);
  });
});

describe('a directory table', () => {
  const ids = many(6, (i) => `${i}`.repeat(16));

  it('keeps the four nearest holders, nearest first', () => {
    const { bed, peers } = group(1);
    const rttsMs = [400, 100, 2_000, 200, 3_000, 10];
    bed.tell(peers[0], STRANGER, gossip(ids.map((id, i) => listing(id, [7], { rttMs: rttsMs[i] }))));
    expect(listed(peers[0], 7)).toEqual([ids[5], ids[1], ids[3], ids[0]]);
  });

  it('passes on an entry that it takes as it came, and one that it refuses with a hop less', () => {
    const { bed, peers } = group(2);
    bed.tell(peers[0], STRANGER, gossip(ids.slice(0, 4).map((id) => listing(id, [7]))));
    const log = bed.record();
    bed.tell(peers[0], STRANGER, gossip([listing(ids[4], [7, 8]), listing(ids[5], [7], { hops: 1 })]));
    bed.run(6_000);
    const passed = log.filter(({ from }) => from === peers[0].id).flatMap(({ message }) => message.listings);
    const of = (id) =>
      passed.filter(({ peer, beat }) => peer === id && beat).map(({ objects, hops }) => [objects, hops]);
    expect([of(ids[4]), of(ids[5])]).toEqual([
      [
        [[8], 3],
        [[7], 2],
      ],
      [],
    ]);
  });
});

describe('between groups', () => {
  it('only the object’s group keeps its table, and one hop finds it', () => {
    const { bed, ours, theirs, object } = twoGroups({ queryHops: 0, queryTries: 1 });
    announce(ours[0], [object]);
    bed.run(2_000);
    expect([ours, theirs].map((peers) => peers.flatMap((peer) => listed(peer, object)).length)).toEqual([0, 4]);
    const log = bed.record();
    expect(bed.find(ours[1], object)).toMatchObject({ holders: [ours[0].id], via: 'directory' });
    expect(log.filter(({ message }) => message.type === 'query')).toHaveLength(1);
  });

  it.each([
    ['single-hop misses', { queryHops: 0, queryTries: 1 }, 0],
    ['multi-hop goes round by a partner', { queryHops: 3, queryTries: 4 }, 1],
  ])('when no contact can be reached, %s', (_, settings, count) => {
    const { bed, ours, theirs, object } = twoGroups(settings);
    announce(theirs[0], [object]);
    announce(ours[0], [object]);
    bed.run(2_000);
    for (const peer of theirs) bed.block(ours[1].id, peer.id);
    expect(bed.find(ours[1], object, [theirs[0].id]).holders).toHaveLength(count);
  });

  it('a contact with no entry passes the query on', () => {
    const { bed, ours, theirs, object } = twoGroups({ queryHops: 3 }, 2);
    // This entry is told to one member, and is not yet due to be gossiped.
    for (const member of theirs) {
      const each = member === theirs[0] ? object : bed.objectIn(1, 2);
      bed.find(ours[1], each);
      bed.tell(member, STRANGER, gossip([listing(ours[0].id, [each], { hops: 1 })]));
      expect(bed.find(ours[1], each).holders).toEqual([ours[0].id]);
    }
  });

  it('an insert goes to another contact if the first has gone', () => {
    const { bed, ours, theirs, object } = twoGroups();
    const log = bed.record();
    announce(ours[0], [object]);
    bed.run(2_000);
    const first = theirs.find(
      ({ id }) => id === log.find(({ from, message }) => from === ours[0].id && message.listings?.length).to,
    );
    first.unplug();
    const later = bed.objectIn(1, 2);
    announce(ours[0], [later]);
    expect(bed.until(() => theirs.every((peer) => peer === first || listed(peer, later).length))).toBeLessThan(8_000);
  });
});

describe('contacts', () => {
  function watcher() {
    const bed = new Testbed({ affinityGroups: 2 });
    const peer = bed.join({ id: bed.idIn(0, 2) });
    const hear = (id, fields) =>
      bed.tell(
        peer,
        STRANGER,
        gossip([], [{ peer: id, groups: 2, uptimeMs: 600_000, ageMs: 0, rttMs: 100, ...fields }]),
      );
    return { bed, peer, hear, ids: many(4, () => bed.idIn(1, 2)) };
  }

  it('are the nearest, unless one has only just come', () => {
    const { peer, hear, ids } = watcher();
    hear(ids[0], { rttMs: 300 });
    hear(ids[1], { rttMs: 100 });
    hear(ids[2], { rttMs: 20 });
    hear(ids[3], { rttMs: 0, uptimeMs: 1_000 });
    expect(contactsOf(peer)).toEqual([ids[1], ids[2]]);
  });

  it('do not come back on old news, nor for a while on fresh news if there is another', () => {
    const { bed, peer, hear, ids } = watcher();
    hear(ids[0]);
    peer.input({ type: 'unreachable', peer: ids[0], because: 'gone' });
    bed.run(1);
    hear(ids[0], { ageMs: 10 });
    expect(contactsOf(peer)).toEqual([]);
    hear(ids[1]);
    hear(ids[0]);
    expect(contactsOf(peer)).toEqual([ids[1]]);
    bed.run(KELIPS_SETTINGS.retentionMs);
    hear(ids[2]);
    hear(ids[0]);
    expect(contactsOf(peer)).toEqual([ids[2], ids[0]]);
  });
});
