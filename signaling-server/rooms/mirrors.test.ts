import { describe, expect, it } from 'vitest';
import { TAB_PROTOCOL, tokenProtocol } from '../../core/protocol/mirrors';
import { asMirror, joinAsMirror, joinFrom, MIRROR_TOKEN, mirrorOf, sendStatus, wantedOf } from '../testing/test-mirror';
import { startOrigin } from '../testing/test-origin';
import { TestOwner } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { freezeClock, got, SITE, startTestServer } from '../testing/test-site';

async function mirroredSite(limits = {}) {
  const origin = await startOrigin();
  const site = `${origin.url}/`;
  const server = await startTestServer({ sites: [{ url: site }], mirrorToken: MIRROR_TOKEN, limits });
  return {
    origin,
    owner: new TestOwner(server),
    mirror: (locality) => joinAsMirror(server.port, site, locality),
    visitor: (locality = 0) => joinFrom(server.port, site, locality),
  };
}

const asTab = (token) => ({ site: SITE, query: { mirror: '1' }, protocols: [TAB_PROTOCOL, tokenProtocol(token)] });

describe('a mirror', () => {
  it.each([
    ['wrong-token', MIRROR_TOKEN, asMirror(SITE, 'a-guess')],
    ['wrong-token', MIRROR_TOKEN, asTab('a-guess')],
    ['no-mirrors', undefined, asTab('undefined')],
    ['no-mirrors', undefined, asMirror(SITE, '')],
    ['unsupported-version', MIRROR_TOKEN, { ...asMirror(SITE), query: { mirror: '2' } }],
  ])('is turned away with %s', async (reason, mirrorToken, options) => {
    const { port } = await startTestServer({ mirrorToken });
    expect(await new TestPeer(port, options).closed).toEqual({ code: 4000, reason });
  });

  it('may be a tab, which shows any token as a subprotocol and does not get it back', async () => {
    const mirrorToken = 'a (long), "Ümläut" 100% phrase';
    const server = await startTestServer({ mirrorToken });
    const tab = await TestPeer.join(server.port, asTab(mirrorToken));
    sendStatus(tab, { isTab: true });
    await tab.next('MIRRORS');
    expect(tab.socket.protocol).toBe(TAB_PROTOCOL);
    expect((await new TestOwner(server).summary()).mirrors).toMatchObject([{ isTab: true }]);
  });

  it('is no visitor who only says so', async () => {
    const visitor = await (await mirroredSite()).visitor();
    sendStatus(visitor);
    expect((await visitor.closed).reason).toBe('malformed');
  });

  it('hears of the others, and costs the owner what it fetches but no download of flower.js', async () => {
    const { mirror, owner } = await mirroredSite();
    const [first, second] = [await mirror(), await mirror()];
    expect((await first.next('MIRRORS')).payload.peers).toEqual([first.id, second.id]);
    sendStatus(first, { name: 'Attic', fetchedBytes: 5_000 });
    second.socket.close();
    expect((await first.next('MIRRORS')).payload.peers).toEqual([first.id]);
    await first.roundTrip();
    const { online, mirrors, totals } = await owner.summary();
    expect([online, mirrors.map(({ name }) => name), totals.scriptBytes]).toEqual([0, ['Attic'], 0]);
    expect(totals.savedBytes).toBe(-5_000 - totals.signalingBytes);
  });

  it('that falls silent is dropped long before a visitor would be', async () => {
    const advance = freezeClock();
    const { mirror, visitor } = await mirroredSite({ sweepPeriodMs: 20 });
    const [alice, silent] = [await visitor(), await mirror()];
    await expect.poll(() => mirrorOf(alice)).toBe(silent.id);
    advance(20_000);
    await silent.closed;
    await alice.roundTrip();
    expect(mirrorOf(alice)).toBeUndefined();
  });
});

describe('a visitor', () => {
  it('gets the nearest mirror that has room, another when that leaves, and none during a pause', async () => {
    const { mirror, visitor, owner } = await mirroredSite({ maxVisitorsPerMirror: 2 });
    const alice = await visitor(60);
    const far = await mirror(20);
    await expect.poll(() => mirrorOf(alice)).toBe(far.id);
    const near = await mirror(57);
    const visitors = [alice, await visitor(60), await visitor(60)];
    await expect.poll(() => visitors.map(mirrorOf)).toEqual([near.id, near.id, far.id]);
    near.socket.close();
    await expect.poll(() => visitors.map(mirrorOf)).toEqual([far.id, undefined, far.id]);
    await owner.command('pause');
    await expect.poll(() => mirrorOf(alice)).toBeUndefined();
    await owner.command('resume');
    await expect.poll(() => mirrorOf(alice)).toBe(far.id);
  });

  it('makes known to its mirror what a public page loads and what was vouched for, once, and nothing else', async () => {
    const { origin, mirror, visitor } = await mirroredSite();
    origin.put('/', '<script src="/flower.js"></script><img src="/a.jpg"><img src="/lazy.jpg" loading="lazy">');
    origin.put('/b.pdf', 'b');
    origin.put('/mine.pdf', 'c', { 'cache-control': 'private' });
    const [mine, other] = [await mirror(0), await mirror(90)];
    const alice = await visitor();
    await alice.askPage('/');
    for (const path of ['/b.pdf', '/b.pdf', '/mine.pdf', '/invoice?key=secret']) await alice.ask(path, got('b'));
    await Promise.all([mine.roundTrip(), other.roundTrip()]);
    expect([wantedOf(mine), wantedOf(other)]).toEqual([['now /a.jpg', 'now /b.pdf'], []]);
  });

  it('and its mirror together do not lift the budget for files that one visitor wants', async () => {
    const { origin, mirror, visitor } = await mirroredSite({ loneBytesPerDay: 1_000 });
    origin.put('/film.mp4', Buffer.alloc(5_000));
    const [mine, alice, bob] = [await mirror(), await visitor(), await visitor()];
    await alice.ask('/film.mp4', got(Buffer.alloc(5_000)));
    expect(await mine.ask('/film.mp4')).toMatchObject({ because: 'over-limit' });
    expect(await bob.ask('/film.mp4')).toMatchObject({ size: 5_000 });
  });
});
