import { addLibrary, BARE_PAGE } from '../fixtures/libraries';
import { expect, randomBody, sha256, test } from '../harness/test';
import { deliveryOf, holder, idOf, member, offering } from '../scenes';
import { faultyLink } from './faulty-link';
import { chunkOf, proofOf, Strangers } from './stranger';

const photo = randomBody(300_000);

test('two stock PeerJS clients connect through the server', async ({ world }) => {
  await world.start(BARE_PAGE);
  const [caller, callee] = await Promise.all([world.visitor(), world.visitor()]);
  const [, calleeId] = await Promise.all(
    [caller, callee].map(async (visitor) => {
      await visitor.open('/bare.html');
      await addLibrary(visitor.page, 'peerjs');
      return visitor.page.evaluate((port) => {
        window.client = new Peer({ host: 'localhost', port, config: { iceServers: [] } });
        client.on('connection', (link) => link.on('data', (text) => link.send(`${text}, and back`)));
        return new Promise((resolve, reject) => client.on('open', resolve).on('error', reject));
      }, world.server.port);
    }),
  );
  const echo = await caller.page.evaluate((id) => {
    const link = client.connect(id);
    link.on('open', () => link.send('There'));
    return new Promise((resolve) => link.on('data', resolve));
  }, calleeId);
  expect(echo).toBe('There, and back');
});

test('a simple-peer client fetches a chunk from our peer, but only with its own proof of the URL', async ({
  world,
}) => {
  await world.start({ ...BARE_PAGE, '/photo.jpg': photo });
  const [visitor, strangers] = await Promise.all([holder(world, ['/photo.jpg']), Strangers.open(world)]);
  const [stranger, other] = [await strangers.join(), await strangers.join()];
  await offering(visitor, ['/photo.jpg']);
  const link = await stranger.dial(await idOf(visitor));
  const get = link.get('/photo.jpg', photo, 1);
  expect(sha256(await link.fetch(get))).toBe(sha256(chunkOf(photo, 1)));

  const forgeries = {
    none: new Uint8Array(),
    zeros: new Uint8Array(16),
    'cut short': get.proof.subarray(0, 15),
    'of another URL': proofOf('/other.jpg', stranger.id, link.peer),
    "another asker's": proofOf('/photo.jpg', other.id, link.peer),
    "the holder's own, reflected": proofOf('/photo.jpg', link.peer, stranger.id),
  };
  for (const [name, proof] of Object.entries(forgeries))
    expect(await link.fetch({ ...get, proof }), name).toBe('denied');
  expect(await link.fetch({ ...get, index: 2 ** 40 })).toBe('denied');
  expect((await visitor.stats()).bytes.uploaded).toBe(chunkOf(photo, 1).length);
});

test('a flipped bit never reaches the page', async ({ world }) => {
  const files = { '/small.jpg': photo, '/large.zip': randomBody(3_000_000) };
  const origin = await world.start(files);
  const visitor = await member(world);
  for (const [path, body] of Object.entries(files)) {
    const initScript = faultyLink({ kind: 'flip', afterBytes: body.length / 2 });
    const liar = await holder(world, [path], { initScript });
    await offering(liar, [path]);
    const before = origin.bytesSent(path);

    expect((await visitor.download(path)).sha256).toBe(sha256(body));
    expect(await liar.page.evaluate('spoiledFrames')).toBeGreaterThan(0);
    expect(await deliveryOf(visitor, path)).toMatchObject({ because: 'bad-chunk' });
    expect(origin.bytesSent(path)).toBeGreaterThan(before);
    expect((await visitor.stats()).links.map(({ peer }) => peer)).not.toContain(await idOf(liar));
    await liar.leave();
  }
});
