import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { addGallery, expectLoadsWhole, heldGallery } from '../fixtures/gallery';
import { expect, randomBody, test } from '../harness/test';
import { expectFromPeers, member, offering, PATIENT } from '../scenes';

test('pages load whole when the server dies or hangs, and sharing resumes without a reload', async ({ world }) => {
  const photo = randomBody(300_000);
  const origin = await world.start({ '/photo.jpg': photo }, { settings: PATIENT });
  const [first, second] = [await member(world), await member(world)];
  const gallery = await heldGallery(origin, first);
  await world.server.stop();
  await second.until(({ reason }) => reason === 'no-server');
  await expectLoadsWhole(second, gallery);

  const sockets: Socket[] = [];
  const mute = createServer((socket) => sockets.push(socket)).listen(world.server.port, '127.0.0.1');
  await once(mute, 'connection');
  await expectLoadsWhole(second, addGallery(origin));
  for (const socket of sockets) socket.destroy();
  await once(mute.close(), 'close');

  await world.server.start();
  for (const visitor of [first, second]) await visitor.until((stats) => stats.sharing && !stats.alone, 30_000);
  // Each may have made itself directory peer meanwhile, and leaves a peer that it could not dial alone for a moment.
  let version = 0;
  await expect(async () => {
    const path = `/photo.jpg?v=${version++}`;
    await first.download(path);
    await offering(first, [path]);
    await expectFromPeers(second, origin, path, photo);
  }).toPass({ timeout: 45_000 });
});
