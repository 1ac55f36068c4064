import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { deflateSync } from 'node:zlib';
import { localityOfZone } from '../../core/locality';
import type { OriginReason } from '../../core/protocol/sources';
import { within } from '../../peer/waiting';
import { got } from '../../signaling-server/testing/receipt';
import { BARE_PAGE } from '../fixtures/libraries';
import { objectOf } from '../harness/announcements';
import { sharedScene } from '../harness/shared-scene';
import { expect, randomBody, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { deliveryOf, member } from '../scenes';
import { chunkOf, type Get, type Link, type Stranger, Strangers, soon } from './stranger';

const SMALL = randomBody(200_000);
const LARGE = randomBody(2_000_000);
/** Many times the product's patience. It tells a hang from a slow machine, and the lab measures the real delay. */
const HANG_MS = 12_000;
const ATTEMPTS = 5;

// The patience is the default one, since that is what ends most of these.
const scene = sharedScene(async (world) => {
  const origin = await world.start(BARE_PAGE);
  const [visitor, strangers] = await Promise.all([member(world), Strangers.open(world)]);
  return { origin, visitor, strangers };
});
test.afterEach(() => scene.strangers.dismiss());

/**
 * Has the visitor fetch a new file until `prepare`'s fault was hit, which on a busy machine may come too late. Whether it
 * was is judged by what the stranger saw, and never by the reason in `stats()`, which is under test.
 */
async function survive(
  visitor: Visitor,
  body: Buffer,
  prepare: (path: string) => Promise<() => boolean | Promise<boolean>>,
) {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const path = `/${randomBytes(4).toString('hex')}.zip`;
    scene.origin.set(path, body);
    const asker = await scene.strangers.join();
    asker.tellServer({ type: 'ASK', payload: { files: [{ path, ...got(body) }] } });
    await soon(() => asker.fromServer.some(({ type }) => type === 'RECORDS'));
    const wasHit = await prepare(path);
    const download = await within(HANG_MS, visitor.download(path));
    expect(download?.sha256, 'the hash of what the page got, if anything').toBe(sha256(body));
    if (await wasHit()) return deliveryOf(visitor, path);
  }
  throw new Error('The fault was never hit.');
}

async function repeat(link: Link, act: () => Promise<unknown>) {
  for (let round = 0; round < HANG_MS / 100 && link.state === 'open'; round++) await act().then(() => sleep(100));
}

const part = ({ request }: Get, bytes: Buffer) => ({ type: 'part', request, last: false, packed: false, bytes });
const bomb = deflateSync(Buffer.alloc(60_000_000));

/** What a holder does with each request. The first of each pair is the reason that `stats()` must give. */
const HOLDERS: Record<string, [OriginReason, (link: Link, get: Get, chunk: Buffer, body: Buffer) => unknown]> = {
  'sends wrong bytes': ['bad-chunk', (link, get, chunk) => link.sendChunk(get, randomBody(chunk.length, 'wrong'))],
  'sends another chunk': ['bad-chunk', (link, get, _, body) => link.sendChunk(get, chunkOf(body, get.index ^ 1))],
  'sends a byte too few': ['bad-chunk', (link, get, chunk) => link.sendChunk(get, chunk.subarray(1))],
  'sends parts without end': ['bad-chunk', (link, get) => link.send(part(get, Buffer.alloc(16_000)), { times: 99 })],
  'sends a compression bomb': ['bad-chunk', (link, get) => link.sendChunk(get, bomb, true)],
  'calls plain bytes compressed': ['bad-chunk', (link, get, chunk) => link.sendChunk(get, chunk, true)],
  'has nothing that it claimed': [
    'no-holder',
    (link, { request }) => link.send({ type: 'deny', request, busy: false }),
  ],
  'stays silent': ['too-slow', () => undefined],
  'drips a byte at a time': ['too-slow', (link, get) => repeat(link, () => link.send(part(get, Buffer.alloc(1))))],
  'says "wait" for ever': ['too-slow', (link, { request }) => repeat(link, () => link.send({ type: 'wait', request }))],
  'drops its link after each byte': [
    'no-holder',
    (link, get) => link.send(part(get, Buffer.alloc(1))).then(() => sleep(30).then(() => link.close())),
  ],
};

async function holding(path: string, onGet: (link: Link, get: Get) => unknown): Promise<Stranger> {
  const stranger = await scene.strangers.join();
  stranger.onMessage = (message, link) => message.type === 'get' && onGet(link, message);
  await stranger.claim(await scene.visitor.stats(), [path]);
  return stranger;
}

const wasAsked = ({ received }: Stranger | Link) => received.some(({ type }) => type === 'get');

/** A visitor hangs up on a peer whose lie it has read. One that ran out of patience first ignores the bytes. */
async function wasCaught({ links }: Stranger): Promise<boolean> {
  const isCut = () => links.some((link) => wasAsked(link) && link.state === 'closed');
  for (let round = 0; round < 100 && !isCut(); round++) await sleep(20);
  return isCut();
}

test.describe('the page gets the right bytes when the only holder', () => {
  for (const [name, [because, answer]] of Object.entries(HOLDERS)) {
    test(name, async () => {
      const delivery = await survive(scene.visitor, SMALL, async (path) => {
        let wasLate = false;
        const stranger = await holding(path, async (link, get) => {
          await answer(link, get, chunkOf(SMALL, get.index), SMALL);
          wasLate ||=
            get.index === 0 && link.received.some(({ type, request }) => type === 'cancel' && request === get.request);
        });
        if (because === 'bad-chunk') return () => wasCaught(stranger);
        return () => wasAsked(stranger) && (because === 'too-slow' || !wasLate);
      });
      expect(delivery).toMatchObject({ from: 'origin', because });
    });
  }

  test('says "wait" for ever, while another link closes', async () => {
    const delivery = await survive(scene.visitor, SMALL, async (path) => {
      const accomplice = await (await scene.strangers.join()).dial((await scene.visitor.stats()).peer);
      const stranger = await holding(path, (link, { request }) => {
        sleep(200).then(() => accomplice.close());
        return repeat(link, () => link.send({ type: 'wait', request }));
      });
      return () => wasAsked(stranger) && accomplice.state === 'closed';
    });
    expect(delivery).toMatchObject({ from: 'origin', because: 'too-slow' });
  });

  const halfway: Record<string, [OriginReason, (link: Link, get: Get) => unknown]> = {
    lies: ['bad-chunk', (link, get) => link.sendChunk(get, randomBody(65_536))],
    stalls: ['too-slow', () => undefined],
    vanishes: ['no-holder', (link) => link.stranger.leave()],
  };
  for (const [name, [because, fail]] of Object.entries(halfway)) {
    test(`${name} part-way through a large file, and the origin sends only the rest`, async () => {
      let file = '';
      const delivery = await survive(scene.visitor, LARGE, async (path) => {
        file = path;
        const stranger = await holding(path, (link, get) =>
          get.index < 6 ? link.sendChunk(get, chunkOf(LARGE, get.index)) : fail(link, get),
        );
        const resumed = () => scene.origin.requests(path).some(({ status }) => status === 206);
        return () =>
          stranger.received.some(({ index }) => index >= 6) &&
          resumed() &&
          (because !== 'bad-chunk' || wasCaught(stranger));
      });
      expect(delivery).toMatchObject({ from: 'origin', because });
      expect(scene.origin.bytesSent(file)).toBeLessThan(LARGE.length);
      expect(scene.origin.requests(file)[0].headers['if-range']).toBeDefined();
    });
  }
});

test.describe('the page gets the right bytes when its directory peer', () => {
  const ghosts = () => Array.from({ length: 16 }, () => randomBytes(8).toString('hex'));
  const LIES: Record<string, [OriginReason, (link: Link) => string[] | undefined]> = {
    'names holders that do not exist': ['no-holder', ghosts],
    'names the asker': ['no-holder', (link) => [link.peer]],
    'names itself, and then sends wrong bytes': ['bad-chunk', (link) => [link.stranger.id]],
    'never answers': ['too-slow', () => undefined],
  };
  for (const [name, [because, holdersFor]] of Object.entries(LIES)) {
    test(name, async () => {
      const liar = await scene.strangers.join();
      const key = await liar.direct(localityOfZone('Asia/Tokyo', 540));
      // Its members are told, too, that peers who do not exist hold everything.
      const summary = new Uint8Array(64).fill(255);
      const seeds = ghosts().map((peer) => ({ peer, ageMs: 0, summary }));
      liar.onMessage = (message, link) => {
        const { type, request } = message;
        const holders = type === 'query' && holdersFor(link);
        if (type === 'join' || type === 'push') link.send({ type: 'admit', key, resend: false, seeds });
        if (type === 'get') link.sendChunk(message, randomBody(65_536));
        if (holders) link.send({ type: 'answer', request, holders, redirected: false });
      };
      const visitor = await member(scene.world, { timezoneId: 'Asia/Tokyo' });
      const { directory, view } = await visitor.stats();
      expect([directory, view.length > 0]).toEqual([liar.id, true]);
      seeds.length = 0;

      const delivery = await survive(visitor, SMALL, async (path) => {
        const wasQueried = () =>
          liar.received.some(({ type, object }) => type === 'query' && object === objectOf(path));
        return () => wasQueried() && (because !== 'bad-chunk' || wasCaught(liar));
      });
      expect(delivery).toMatchObject({ from: 'origin', because });
      await visitor.leave();
    });
  }
});
