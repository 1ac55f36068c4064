import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { expect, randomBody, sha256 } from '../harness/test';
import { skipWithout } from '../programs/programs';
import { expectFromPeers, holder, member, offering } from '../scenes';
import { test } from './installation';
import { findRedis, Redis } from './redis';

const FILES = Object.fromEntries(['a', 'b', 'c', 'd', 'e'].map((name) => [`/${name}.jpg`, randomBody(150_000, name)]));

/** Takes the ports in turn, as a load balancer does. */
async function startBalancer(ports: number[]): Promise<{ port: number; close(): void }> {
  let turn = 0;
  const sockets: Socket[] = [];
  const balancer = createServer((socket) => {
    sockets.push(socket);
    pipeline(socket, connect(ports[turn++ % ports.length], '127.0.0.1'), socket, () => socket.destroy());
  });
  await once(balancer.listen(0, '127.0.0.1'), 'listening');
  const close = (): void => {
    balancer.close();
    for (const socket of sockets) socket.destroy();
  };
  return { port: balancer.address().port, close };
}

test('visitors on two servers share through Redis, and outlive the death of Redis and of a server', async ({
  world,
  installation,
}) => {
  skipWithout(findRedis(), 'redis-server');
  const { site } = installation;
  const redis = new Redis();
  await redis.start();
  const servers = await Promise.all([0, 1].map(() => installation.addServer('--redis', redis.url)));
  const balancer = await startBalancer(servers.map(({ port }) => port));
  const visitorsOn = async ({ owner }) => Number(/^flower_visitors_online\S+ (\d+)/m.exec(await owner.metrics())[1]);
  const seenBy = async ({ owner }) => (await owner.summary()).online;
  try {
    await installation.publish(FILES, balancer.port);
    const first = await holder(world, Object.keys(FILES), { site });
    const second = await member(world, { site });
    await offering(first, Object.keys(FILES));
    expect(await Promise.all(servers.map(visitorsOn))).toEqual([1, 1]);
    await expectFromPeers(second, site, '/a.jpg', FILES['/a.jpg']);

    await redis.kill();
    await expect.poll(() => Promise.all(servers.map(seenBy))).toEqual([1, 1]);
    expect((await second.download('/b.jpg')).sha256).toBe(sha256(FILES['/b.jpg']));
    await redis.start();
    for (const visitor of [first, second]) await visitor.until(({ alone }) => !alone);
    await expect.poll(() => Promise.all(servers.map(seenBy))).toEqual([2, 2]);
    await expectFromPeers(second, site, '/c.jpg', FILES['/c.jpg']);

    await servers[1].stop('SIGKILL');
    expect((await second.download('/d.jpg')).sha256).toBe(sha256(FILES['/d.jpg']));
    await expect.poll(() => visitorsOn(servers[0])).toBe(2);
    await second.until(({ sharing }) => sharing);
    await expectFromPeers(second, site, '/e.jpg', FILES['/e.jpg']);
    await servers[1].start();
    await expect.poll(() => seenBy(servers[1])).toBe(2);
  } finally {
    balancer.close();
    await redis.kill();
  }
});
