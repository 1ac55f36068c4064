import { randomBytes } from 'node:crypto';
import { WIRE_VERSION } from '../../core/protocol/codec';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { BARE_PAGE } from '../fixtures/libraries';
import { sharedScene } from '../harness/shared-scene';
import { expect, randomBody, sha256, test } from '../harness/test';
import { holder, offering, PATIENT } from '../scenes';
import { chunkOf, encode, type Link, Strangers, soon } from './stranger';

const photo = randomBody(300_000);

const scene = sharedScene(async (world) => {
  const origin = await world.start({ ...BARE_PAGE, '/photo.jpg': photo }, { settings: PATIENT });
  const [visitor, strangers] = await Promise.all([holder(world, ['/photo.jpg']), Strangers.open(world)]);
  await strangers.join();
  await offering(visitor, ['/photo.jpg']);
  const { peer, locality } = await visitor.stats();
  return { origin, visitor, strangers, peer, locality };
});

const dial = async () => (await scene.strangers.join()).dial(scene.peer);

// Whatever was thrown at it, the visitor still serves an honest peer.
test.afterEach(async () => {
  await scene.strangers.dismiss();
  await expect(async () => {
    const link = await dial();
    expect(sha256(await link.fetch(link.get('/photo.jpg', photo, 0)))).toBe(sha256(chunkOf(photo, 0)));
  }).toPass();
  expect(scene.visitor.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);
});

const isDeclined = (link: Link) => soon(() => link.stranger.fromServer.some(({ type }) => type === 'LEAVE'));

const OFFENCES: Record<string, (link: Link) => Promise<void>> = {
  'a frame of 200 kB': (link) => link.send(new Uint8Array(200_000).fill(2)),
  'a text frame': (link) => link.send(new Uint8Array(9), { asText: true }),
  'an unknown message': (link) => link.send(Uint8Array.of(255, 1, 2)),
  'a message cut short': (link) => link.send(encode(link.get('/photo.jpg', photo, 0)).subarray(0, -1)),
  'a length that the frame does not hold': (link) => link.send(Uint8Array.of(2, 0, 0, 0, 255, 255, 255, 127)),
  'a flood of requests': (link) => link.send(link.get('/photo.jpg', photo, 0), { times: 1_500 }),
};

for (const [name, offend] of Object.entries(OFFENCES)) {
  test(`${name} closes the link, and its sender is declined afterwards`, async () => {
    const link = await dial();
    await offend(link);
    await soon(() => link.state === 'closed');
    await isDeclined(link.stranger.offer(scene.peer));
  });
}

test('a page loads its files during a flood of well-formed messages', async () => {
  const link = await dial();
  scene.origin.set('/other.jpg', photo);
  const flood = link.send({ type: 'wait', request: 0 }, { times: 20_000 });
  expect((await scene.visitor.download('/other.jpg')).sha256).toBe(sha256(photo));
  await flood;
});

test('a stranger cannot use a visitor as a relay, past its upload cap', async () => {
  const [from, to] = [await dial(), await dial()];
  const startMs = Date.now();
  await from.send({ type: 'relay', delivered: false, peer: to.stranger.id, frame: randomBody(60_000) }, { times: 60 });
  // Frames keep their order, so this answer comes after all that was passed on.
  await soon(() => to.receivedBytes > 0);
  await to.fetch({ ...to.get('/photo.jpg', photo, 0), object: 0 });
  const allowedBytes = 1_600_000 + 50 * (Date.now() - startMs);
  expect(to.receivedBytes).toBeLessThan(allowedBytes);
});

test('a peer of another protocol version is declined', async () => {
  await isDeclined((await scene.strangers.join()).offer(scene.peer, WIRE_VERSION + 1));
});

test('a crowd of strangers gets no more links than the cap', async () => {
  const crowd = await Promise.all(Array.from({ length: DEFAULT_SETTINGS.maxLinks + 6 }, () => scene.strangers.join()));
  const links = crowd.map((stranger) => stranger.offer(scene.peer));
  const wasAnswered = ({ state, stranger }: Link) =>
    state !== 'dialling' || stranger.fromServer.some(({ type }) => type === 'LEAVE');
  await soon(() => links.filter(wasAnswered).length > DEFAULT_SETTINGS.maxLinks);
  const open = (await scene.visitor.stats()).links.length;
  expect(open).toBeGreaterThan(0);
  expect(open).toBeLessThanOrEqual(DEFAULT_SETTINGS.maxLinks);
});

test('600 offers do not use up the peer connections that the browser allows a page', async () => {
  const stranger = await scene.strangers.join();
  const offers = [];
  stranger.onSignal = (signal) => signal.type === 'OFFER' && !offers.push(signal);
  stranger.offer(scene.peer);
  await soon(() => offers.length);
  const [offer] = offers;
  for (let count = 0; count < 600; count++) {
    const connectionId = `flower${WIRE_VERSION}-${randomBytes(4).toString('hex')}`;
    stranger.tellServer({ ...offer, payload: { ...offer.payload, connectionId } });
  }
  await soon(() => stranger.fromServer.some(({ src }) => src === scene.peer));
  await dial();
  // The site may have a use of its own for them.
  await scene.visitor.page.evaluate(() => new RTCPeerConnection().close());
});

test('candidates that come before their offer make one link', async () => {
  const stranger = await scene.strangers.join();
  let offer: object | undefined;
  stranger.onSignal = (signal) => {
    if (signal.type === 'OFFER') offer = signal;
    else {
      stranger.tellServer(signal);
      if (offer) stranger.tellServer(offer);
      offer = undefined;
    }
    return false;
  };
  await stranger.dial(scene.peer);
  await scene.visitor.until(({ links }) => links.filter(({ peer }) => peer === stranger.id).length === 1);
});

/** Makes the visitor dial a peer, by asking it to pass a message on. */
const makeDial = (via: Link, peer: string) =>
  via.send({ type: 'relay', delivered: false, peer, frame: Uint8Array.of(0) });

for (const id of ['0000000000000000', 'ffffffffffffffff']) {
  test(`dialling ${id} while it dials us makes one link`, async () => {
    const stranger = await scene.strangers.join(id);
    const held = [];
    stranger.onSignal = (signal) => {
      held.push(signal);
      if (!['OFFER', 'ANSWER'].every((wanted) => held.some(({ type }) => type === wanted))) return false;
      stranger.onSignal = () => true;
      for (const signal of held) stranger.tellServer(signal);
      return false;
    };
    stranger.offer(scene.peer);
    await soon(() => held.length);
    await makeDial(await dial(), id);
    // `simple-peer` may deliver a frame before it says that it is connected.
    await soon(() => stranger.received.length && stranger.links.some(({ state }) => state === 'open'));
    expect(stranger.links.map(({ state }) => state === 'open')).toEqual([id < scene.peer, id > scene.peer]);
  });
}

test('a peer that cannot be reached is not dialled again at once', async () => {
  const [via, walled] = [await dial(), await scene.strangers.join()];
  // With the wrong password no connectivity check succeeds, as between two strict NATs.
  walled.onSignal = ({ payload: { sdp } }) => {
    if (sdp) sdp.sdp = sdp.sdp.replace(/(?<=ice-pwd:).*/, 'x'.repeat(24));
    return true;
  };
  const bounces = () => via.received.filter(({ type }) => type === 'bounce').length;
  for (const count of [1, 2]) {
    await makeDial(via, walled.id);
    await soon(() => bounces() === count);
  }
  expect(walled.fromServer.filter(({ type }) => type === 'OFFER')).toHaveLength(1);
});
