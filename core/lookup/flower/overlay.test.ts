import { describe, expect, it } from 'vitest';
import { statusOf, Testbed } from './testbed';

const NEVER_MS = 1e9;
const range = (from, count) => Array.from({ length: count }, (_, i) => from + i);
const announce = (peer, added, removed = []) => peer.input({ type: 'announce', added, removed });
const ofType = (log, type) => log.filter(({ message }) => message.type === type);

describe('joining', () => {
  it('makes the first peer the directory peer, and later ones its members', () => {
    const bed = new Testbed();
    const [first, second, third] = [bed.join(), bed.join(), bed.join({ serves: false })];
    expect(statusOf(first)).toMatchObject({ role: 'directory', members: [second.id, third.id] });
    expect(statusOf(third)).toMatchObject({ role: 'content', directory: first.id });
  });

  it('seeds a newcomer’s view with summaries', () => {
    const bed = new Testbed({ gossipPeriodMs: NEVER_MS });
    bed.join();
    const holder = bed.join({ holds: [7] });
    expect(bed.find(bed.join(), 7)).toEqual({ holders: [holder.id], via: 'view', tookMs: 0 });
  });

  it('answers a find that was made before the peer had joined', () => {
    const bed = new Testbed();
    const holder = bed.join({ holds: [7] });
    expect(bed.find(bed.add(), 7).holders).toEqual([holder.id]);
  });

  it('does not keep a phone waiting when its site has no directory peer', () => {
    const bed = new Testbed();
    const phone = bed.add({ serves: false });
    expect(bed.find(phone, 7)).toMatchObject({ holders: [], tookMs: 50 });
    expect(bed.find(phone, 7).tookMs).toBe(0);
    const desktop = bed.join({ holds: [7] });
    bed.until(() => statusOf(phone).directory === desktop.id, 10_000);
    expect(bed.find(phone, 7).holders).toEqual([desktop.id]);
  });
});

describe('gossip', () => {
  it('spreads a new file, so that it is found without the directory peer', () => {
    const bed = new Testbed({ askDirectory: false });
    const [, asker, holder] = [bed.join(), bed.join(), bed.join()];
    announce(holder, [7]);
    expect(bed.find(asker, 7).holders).toEqual([]);
    bed.run(3 * bed.settings.gossipPeriodMs);
    expect(bed.find(asker, 7)).toMatchObject({ holders: [holder.id], via: 'view' });
  });

  it('keeps views and messages within their sizes', () => {
    const bed = new Testbed({ viewSize: 4, gossipLength: 2 });
    const peers = range(0, 12).map(() => bed.join());
    const log = bed.record();
    bed.run(4 * bed.settings.gossipPeriodMs);
    expect(Math.max(...peers.map((peer) => statusOf(peer).view.length))).toBe(4);
    expect(Math.max(...ofType(log, 'gossip').map(({ message }) => message.entries.length))).toBe(2);
  });

  it('costs no handshake, and still fills a view', () => {
    const bed = new Testbed({ gossipLength: 2 });
    const [, first, ...later] = range(0, 6).map(() => bed.join());
    const { handshakeBytes } = bed.network.server;
    bed.until(() => later.every(({ id }) => statusOf(first).view.includes(id)), 20 * bed.settings.gossipPeriodMs);
    expect(bed.network.server.handshakeBytes).toBe(handshakeBytes);
  });

  it('goes to the contact heard from least recently, where it may dial', () => {
    const bed = new Testbed({ dialForGossip: true });
    const [, peer] = range(0, 5).map(() => bed.join());
    bed.run(2 * bed.settings.gossipPeriodMs);
    const oldest = statusOf(peer).view.at(-1);
    const actions = peer.machine.handle({ type: 'timer', name: 'gossip' }, bed.network.clock.nowMs);
    expect(actions).toContainEqual(expect.objectContaining({ type: 'send', to: oldest }));
  });

  it('forgets a silent peer', () => {
    const bed = new Testbed();
    const [lost, ...others] = range(0, 6)
      .map(() => bed.join())
      .reverse();
    const known = () => others.some((peer) => statusOf(peer).view.includes(lost.id));
    bed.until(known);
    lost.unplug();
    bed.until(() => !known(), bed.settings.viewExpiryMs + bed.settings.gossipPeriodMs);
  });

  it('tells a peer that has lost its directory peer who the new one is', () => {
    const bed = new Testbed();
    const [directory, member] = [bed.join(), bed.join()];
    const log = bed.record();
    bed.until(() => ofType(log, 'gossip').some(({ from }) => from === member.id));
    const { message } = ofType(log, 'gossip').find(({ from }) => from === member.id);
    const lost = bed.add();
    const actions = lost.machine.handle({ type: 'message', from: member.id, message }, bed.network.clock.nowMs);
    expect(actions).toContainEqual({
      type: 'send',
      to: directory.id,
      message: expect.objectContaining({ type: 'join' }),
    });
  });
});

describe('the directory index', () => {
  it('answers what the view cannot', () => {
    const bed = new Testbed({ gossipPeriodMs: NEVER_MS });
    const [, asker] = [bed.join(), bed.join()];
    const holder = bed.join({ holds: [7] });
    expect(bed.find(asker, 7)).toMatchObject({ holders: [holder.id], via: 'directory' });
    expect(bed.find(asker, 8).holders).toEqual([]);
  });

  it('optimistically lists a member that missed, until that has had time to push', () => {
    const bed = new Testbed();
    const [, first, second] = [bed.join(), bed.join(), bed.join()];
    bed.find(first, 7);
    expect(bed.find(second, 7).holders).toEqual([first.id]);
    bed.run(bed.settings.memberExpiryMs);
    expect(bed.find(second, 7).holders).toEqual([]);
  });

  it('expects nothing of a phone, or of a speculative asker', () => {
    const bed = new Testbed();
    const [directory, member, phone] = [bed.join(), bed.join(), bed.join({ serves: false })];
    bed.find(phone, 7);
    bed.find(member, 7, [], true);
    expect(bed.find(directory, 7).holders).toEqual([]);
  });

  it('hears of changes at once when they reach the threshold, and not before', () => {
    const bed = new Testbed({ pushThreshold: 0.1, keepalivePeriodMs: NEVER_MS, memberExpiryMs: NEVER_MS });
    bed.join();
    const member = bed.join({ holds: range(100, 90) });
    const log = bed.record();
    announce(member, range(1, 9));
    bed.run(1_000);
    expect(ofType(log, 'push')).toEqual([]);
    announce(member, [10]);
    bed.run(1_000);
    expect(ofType(log, 'push').map(({ message }) => message.added)).toEqual([range(1, 10)]);
  });

  it('hears of smaller changes, removals too, with the next keepalive', () => {
    const bed = new Testbed();
    const [directory, member] = [bed.join(), bed.join({ holds: range(100, 90) })];
    announce(member, [1], [100]);
    bed.run(bed.settings.keepalivePeriodMs + 100);
    expect(bed.find(directory, 1).holders).toEqual([member.id]);
    expect(bed.find(directory, 100).holders).toEqual([]);
  });

  it('repairs itself after a lost push', () => {
    const bed = new Testbed();
    const [directory, member] = [bed.join(), bed.join()];
    bed.lossRate = 1;
    announce(member, [7]);
    bed.run(200);
    bed.lossRate = 0;
    expect(bed.find(directory, 7).holders).toEqual([]);
    bed.run(bed.settings.keepalivePeriodMs + 200);
    expect(bed.find(directory, 7).holders).toEqual([member.id]);
  });

  it('keeps a member that sends keepalives, and drops one that is silent', () => {
    const bed = new Testbed();
    const [directory, alive, silent] = [bed.join(), bed.join(), bed.join({ holds: [7] })];
    silent.unplug();
    bed.run(bed.settings.memberExpiryMs + bed.settings.stabilisePeriodMs);
    expect(statusOf(directory).members).toEqual([alive.id]);
    expect(bed.find(directory, 7).holders).toEqual([]);
  });

  it('names another holder when one has failed, and soon stops naming the one that is gone', () => {
    const bed = new Testbed({ maxHolders: 1, memberExpiryMs: NEVER_MS, gossipPeriodMs: NEVER_MS });
    const [, asker] = [bed.join(), bed.join()];
    const holders = [bed.join({ holds: [7] }), bed.join({ holds: [7] })];
    const [named] = bed.find(asker, 7).holders;
    holders.find(({ id }) => id === named).close();
    bed.run(3_000);
    expect(bed.find(asker, 7, [named]).holders).toEqual([holders.find(({ id }) => id !== named).id]);
    bed.run(2_000);
    expect(bed.find(asker, 7).holders).toEqual([holders.find(({ id }) => id !== named).id]);
  });
});
