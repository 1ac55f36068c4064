import { devices } from '@playwright/test';
import { Roster } from '../../core/lookup/roster';
import { expect, randomBody, sha256, test } from '../harness/test';
import { deliveryOf, expectFromPeers, holder, idOf, isSettled, member, offering } from '../scenes';

const photo = randomBody(200_000);
const site = { '/photo.jpg': photo };
const TOKYO = { timezoneId: 'Asia/Tokyo' };

const { introduce } = Roster.prototype;
test.afterEach(() => {
  Roster.prototype.introduce = introduce;
});

/** From now on the server, which runs in this process, gives newcomers no contact but this one. */
function onlyContact(peer: string) {
  Roster.prototype.introduce = function (asker, request) {
    const contacts = introduce.call(this, asker, request);
    return request.member ? contacts : { ring: contacts.ring.filter((contact) => contact.peer === peer), relays: [] };
  };
}

/** News of a holder takes a while to spread, and a file can be asked for only once, so there are several to try. */
const album = Object.fromEntries(Array.from({ length: 24 }, (_, i) => [`/${i}.jpg`, randomBody(20_000, i)]));

async function firstHit(asker, origin) {
  const untried = Object.keys(album);
  let path = '';
  const tryNext = async () => {
    path = untried.pop() as string;
    expect((await asker.download(path)).sha256).toBe(sha256(album[path]));
    return origin.bytesSent(path);
  };
  origin.clearLog();
  await expect.poll(tryNext, { intervals: [1_000], timeout: 20_000 }).toBe(0);
  return deliveryOf(asker, path);
}

for (const contactIsIn of ['another locality', 'another site']) {
  test(`a lookup works when the only bootstrap contact is the directory peer of ${contactIsIn}`, async ({ world }) => {
    const [origin, otherSite] = await world.startSites([site, {}]);
    const directory = await holder(world, ['/photo.jpg']);
    const stranger = await member(world, contactIsIn === 'another site' ? { site: otherSite } : TOKYO);
    const [directoryId, strangerId] = [await idOf(directory), await idOf(stranger)];
    expect((await stranger.until(({ ring }) => ring.includes(directoryId))).role).toBe('directory');

    onlyContact(strangerId);
    const newcomer = await member(world);
    await offering(directory, ['/photo.jpg']);
    await expectFromPeers(newcomer, origin, '/photo.jpg', photo);

    const { peer, role, directory: found } = await newcomer.stats();
    expect([role, found]).toEqual(['content', directoryId]);
    const told = world.server.sent.filter(({ to, message }) => to === peer && message.type === 'CONTACTS');
    const contacts = told.flatMap(({ message }) => message.payload.ring.map((contact) => contact.peer));
    expect(new Set(contacts)).toEqual(new Set([strangerId]));
  });
}

test('a file held only in another locality is found through the directory summaries', async ({ world }) => {
  const origin = await world.start(album);
  const far = await holder(world, Object.keys(album), TOKYO);
  const directory = await member(world);
  await offering(far, Object.keys(album));
  const asker = await member(world);

  expect(await firstHit(asker, origin)).toMatchObject({ via: 'neighbour', holders: [await idOf(far)] });
  expect((await asker.stats()).directory).toBe(await idOf(directory));
  expect((await far.stats()).locality).not.toBe((await asker.stats()).locality);
});

test('gossip alone finds a file that was fetched after the asker joined', async ({ world }) => {
  const origin = await world.start(album, { settings: { askDirectory: false, gossipPeriodMs: 500 } });
  await member(world);
  const asker = await member(world);
  const first = await holder(world, Object.keys(album));
  await offering(first, Object.keys(album));

  expect(await firstHit(asker, origin)).toMatchObject({ via: 'view', holders: [await idOf(first)] });
});

// With these periods nobody would notice a missing directory peer within the test, so only a hand-over can pass it.
const NO_UPKEEP = { keepalivePeriodMs: 600_000, memberExpiryMs: 600_000, gossipPeriodMs: 600_000 };
const departures = {
  'hands over when its visitor turns sharing off': {
    settings: NO_UPKEEP,
    leave: (visitor) => visitor.page.evaluate('flowerCDN.disable()'),
  },
  'is taken over when its browser closes': { settings: {}, leave: (visitor) => visitor.leave() },
};

for (const [name, { settings, leave }] of Object.entries(departures)) {
  test(`a directory peer ${name}`, async ({ world }) => {
    const origin = await world.start(site, { settings });
    const directory = await member(world);
    const eldest = await member(world);
    const first = await holder(world, ['/photo.jpg']);
    await offering(first, ['/photo.jpg']);
    const [eldestId, holderId] = [await idOf(eldest), await idOf(first)];

    await leave(directory);
    await eldest.until(({ role, members }) => role === 'directory' && members.includes(holderId), 30_000);
    await first.until((stats) => stats.directory === eldestId && isSettled(stats));
    const newcomer = await member(world);
    expect((await newcomer.stats()).directory).toBe(eldestId);
    await expectFromPeers(newcomer, origin, '/photo.jpg', photo);
  });
}

test('a phone takes no role, and is served by the nearest directory peer of its site', async ({ world }) => {
  const origin = await world.start(site);
  const far = await holder(world, ['/photo.jpg'], TOKYO);
  const phone = await member(world, { contextOptions: { userAgent: devices['Pixel 7'].userAgent } });
  await offering(far, ['/photo.jpg']);
  await expectFromPeers(phone, origin, '/photo.jpg', photo);
  expect(await phone.stats()).toMatchObject({ role: 'content', directory: await idOf(far) });
});

test('landmarks decide the locality when the owner names some', async ({ world }) => {
  const landmarks: string[] = [];
  const origin = await world.start({ '/near': 'here' }, { settings: { landmarks } });
  origin.set('/silent', () => undefined);
  landmarks.push(`${origin.url}silent`, `${origin.url}near`);
  await world.server.stop();
  await world.server.start();

  const [paris, tokyo] = [await member(world), await member(world, TOKYO)];
  const isMerged = async () => {
    const [a, b] = [await paris.stats(), await tokyo.stats()];
    return [a.locality, b.locality, !!a.directory && a.directory === b.directory];
  };
  await expect.poll(isMerged, { timeout: 30_000 }).toEqual([129, 129, true]);
});
