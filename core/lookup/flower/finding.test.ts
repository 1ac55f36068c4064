import { describe, expect, it } from 'vitest';
import { statusOf, Testbed } from './testbed';

const NEVER_MS = 1e9;
const range = (from, count) => Array.from({ length: count }, (_, i) => from + i);
const announce = (peer, added, removed = []) => peer.input({ type: 'announce', added, removed });
const ofType = (log, type) => log.filter(({ message }) => message.type === type);

describe('a find', () => {
  it('gives the nearest holders first', () => {
    const bed = new Testbed();
    const holders = range(0, 3).map(() => bed.join({ holds: [7] }));
    const asker = bed.add();
    const extraMs = new Map(holders.map(({ id }, i) => [id, [40, 0, 20][i]]));
    bed.extraDelayMs = (a, b) => (extraMs.get(a) ?? 0) + (extraMs.get(b) ?? 0);
    for (const { id } of holders) asker.links.open(id);
    bed.run(3_000);
    expect(bed.find(asker, 7).holders).toEqual([1, 2, 0].map((i) => holders[i].id));
  });

  it('goes on to the directory peer, and then to other localities, as holders are skipped', () => {
    const bed = new Testbed({ gossipPeriodMs: NEVER_MS });
    const [, seeded, asker, later] = [bed.join(), bed.join({ holds: [7] }), bed.join(), bed.join({ holds: [7] })];
    const far = bed.join({ locality: 1, holds: [7] });
    bed.run(bed.settings.stabilisePeriodMs);
    expect(bed.find(asker, 7)).toMatchObject({ holders: [seeded.id], via: 'view' });
    expect(bed.find(asker, 7, [seeded.id])).toMatchObject({ holders: [later.id], via: 'directory' });
    expect(bed.find(asker, 7, [seeded.id, later.id])).toMatchObject({ holders: [far.id], via: 'neighbour' });
  });

  it('is asked again when a click loses its answer', () => {
    const bed = new Testbed({ gossipPeriodMs: NEVER_MS });
    const [, asker, holder] = [bed.join(), bed.join(), bed.join({ holds: [7] })];
    bed.network.clock.after(30, () => asker.click(300));
    const { holders, tookMs } = bed.find(asker, 7);
    expect(holders).toEqual([holder.id]);
    expect(tookMs).toBeLessThan(1_000);
  });

  it('stays within the size of a frame however many holders it skips', () => {
    const bed = new Testbed();
    const [, asker] = [bed.join(), bed.join()];
    expect(bed.find(asker, 7, Array(40).fill(asker.id)).holders).toEqual([]);
  });

  it('ends as a miss when nobody answers', () => {
    const bed = new Testbed();
    const [directory, asker] = [bed.join(), bed.join({ serves: false })];
    directory.unplug();
    expect(bed.find(asker, 7).holders).toEqual([]);
  });
});

describe('across localities', () => {
  it('redirects a query to the directory peer whose summary lists the file', () => {
    const bed = new Testbed();
    const [, asker] = [bed.join(), bed.join()];
    const [, bystander] = [bed.join({ locality: 1, holds: [8] }), bed.join({ locality: 2, holds: [9] })];
    const holder = bed.join({ locality: 1, holds: [7] });
    bed.run(bed.settings.stabilisePeriodMs);
    const log = bed.record();
    expect(bed.find(asker, 7)).toMatchObject({ holders: [holder.id], via: 'neighbour' });
    expect(ofType(log, 'query').map(({ to }) => to)).not.toContain(bystander.id);
  });

  it('gives a new directory peer its neighbours’ summaries without waiting for their next period', () => {
    const bed = new Testbed({ stabilisePeriodMs: 40_000 });
    const holders = range(1, 6).map((locality) => bed.join({ locality, holds: [locality] }));
    bed.run(3 * bed.settings.stabilisePeriodMs);
    const newcomer = bed.join({ locality: 9, holds: [9] });
    bed.run(bed.settings.stabilisePeriodMs / 3);
    expect(range(1, 6).flatMap((object) => bed.find(newcomer, object).holders)).toEqual(holders.map(({ id }) => id));
  });

  it('never looks in another site', () => {
    const bed = new Testbed();
    const [asker] = [bed.join(), bed.join({ site: 2, holds: [7] })];
    bed.run(2 * bed.settings.stabilisePeriodMs);
    expect(bed.find(asker, 7).holders).toEqual([]);
  });

  it('moves a peer that changes locality, with its files', () => {
    const bed = new Testbed();
    const [home, stayer, mover, away] = [bed.join(), bed.join(), bed.join({ holds: [7] }), bed.join({ locality: 1 })];
    mover.input({ type: 'relocate', locality: 1 });
    bed.run(bed.settings.viewExpiryMs + bed.settings.gossipPeriodMs);
    expect(statusOf(home).members).toEqual([stayer.id]);
    expect(statusOf(stayer).view).not.toContain(mover.id);
    expect(bed.find(away, 7)).toMatchObject({ holders: [mover.id], via: 'directory' });
  });

  it('has a directory peer hand over before it changes locality', () => {
    const bed = new Testbed();
    const [mover, member, away] = [bed.join(), bed.join(), bed.join({ locality: 1 })];
    mover.input({ type: 'relocate', locality: 1 });
    bed.run(2_000);
    expect(statusOf(member).role).toBe('directory');
    expect(statusOf(mover).directory).toBe(away.id);
  });
});

describe('a pair that cannot connect', () => {
  const NEWCOMER = 'aaaaaaaaaaaaaaaa';

  it('talks through another member', () => {
    const bed = new Testbed({ gossipPeriodMs: NEVER_MS });
    const [directory, relay] = [bed.join(), bed.join()];
    bed.block(NEWCOMER, directory.id);
    const newcomer = bed.join({ id: NEWCOMER, holds: [7] });
    announce(relay, [8]);
    bed.run(1_000);
    expect(bed.directories).toEqual([directory]);
    expect(bed.find(relay, 7).holders).toEqual([NEWCOMER]);
    expect(bed.find(newcomer, 8).holders).toEqual([relay.id]);
  });

  it('finds another relay when the first leaves', () => {
    const bed = new Testbed();
    const [directory] = range(0, 4).map(() => bed.join());
    bed.block(NEWCOMER, directory.id);
    const log = bed.record();
    const newcomer = bed.join({ id: NEWCOMER });
    bed.network.online.get(ofType(log, 'relay').findLast(({ from }) => from === NEWCOMER).to).close();
    bed.run(2 * bed.settings.memberExpiryMs);
    expect(bed.directories).toEqual([directory]);
    expect(statusOf(newcomer).directory).toBe(directory.id);
    expect(statusOf(directory).members).toContain(NEWCOMER);
  });

  it('moves from a relay in another locality to the standby', () => {
    const bed = new Testbed({ gossipPeriodMs: NEVER_MS });
    const [directory, standby, far] = [bed.join(), bed.join(), bed.join({ locality: 1 })];
    bed.block(NEWCOMER, directory.id);
    const log = bed.record();
    bed.join({ id: NEWCOMER });
    bed.run(2 * bed.settings.keepalivePeriodMs);
    const relays = ofType(log, 'relay').flatMap(({ from, to }) => (from === NEWCOMER ? to : []));
    expect([relays[0], relays.at(-1)]).toEqual([far.id, standby.id]);
  });

  it('does not keep a newcomer’s first find waiting, since another directory peer answers it', () => {
    const bed = new Testbed();
    const [directory, holder] = [bed.join(), bed.join({ holds: [7] }), bed.join({ locality: 1 })];
    bed.run(bed.settings.stabilisePeriodMs);
    bed.block(NEWCOMER, directory.id);
    const { holders, tookMs } = bed.find(bed.add({ id: NEWCOMER }), 7);
    expect(holders).toEqual([holder.id]);
    expect(tookMs).toBeLessThan(bed.settings.firstByteMs);
  });

  it('does not hide a holder that can be reached', () => {
    const bed = new Testbed();
    const [directory, , far] = [bed.join({ holds: [7] }), bed.join(), bed.join({ locality: 1, holds: [7] })];
    bed.block(NEWCOMER, directory.id);
    expect(bed.find(bed.join({ id: NEWCOMER }), 7).holders).toEqual([far.id]);
  });

  it('is not offered to each other as holders', () => {
    const bed = new Testbed();
    const [directory] = [bed.join({ holds: [7] }), bed.join()];
    bed.block(NEWCOMER, directory.id);
    expect(bed.find(bed.join({ id: NEWCOMER }), 7).holders).toEqual([]);
  });
});
