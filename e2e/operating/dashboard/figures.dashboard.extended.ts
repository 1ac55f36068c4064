import { gzipSync } from 'node:zlib';
import { buildBusyPage } from '../../../cli/init/busy-page';
import { ASYNC_TAG } from '../../../cli/init/inline-tag';
import { RELEASE_SCRIPT } from '../../compatibility/pinned-release';
import { expectCopy, FILE_BYTES, FILES, PATHS, pageAround, twoHolders, untilShared } from '../../first-view/site';
import { Signaling } from '../../harness/signaling';
import { expect, pageWith, randomBody, randomPicture, test } from '../../harness/test';
import { holder, member, offering, PATIENT } from '../../scenes';
import { ownerOf, token } from './owner';

const gzipped = (seed) => ({
  body: gzipSync(`/* ${randomBody(15_000, seed).toString('hex').replace(/./g, '$&'.repeat(12))} */`),
  headers: { 'content-encoding': 'gzip' },
});
const PICTURE = randomPicture(100_000);
const NONE = { peersBytes: 0, originBytes: 0 };
const originBytes = async (world) => (await ownerOf(world).summary()).totals.originBytes;

test('a lone visitor’s compressed files count as they were sent, however they are loaded', async ({ world }) => {
  const files = { '/first.css': gzipped(1), '/later.css': gzipped(2), '/fetched.css': gzipped(3) };
  const styled = (name) => pageWith('', `<link rel=stylesheet href=/${name}.css>`);
  const origin = await world.start({ ...files, '/': styled('first'), '/later.html': styled('later') }, { token });
  const visitor = await member(world);
  await visitor.join('/later.html');
  await visitor.download('/fetched.css');
  const sentBytes = Object.keys(files).reduce((sum, path) => sum + origin.bytesSent(path), 0);
  await expect.poll(() => originBytes(world)).toBe(sentBytes);
});

test('what the site sends during a pause is counted, under that reason', async ({ world }) => {
  await world.start({ '/a.bmp': PICTURE, '/a.html': pageWith('<img src=/a.bmp>') }, { token });
  const visitor = await member(world);
  await ownerOf(world).command('pause');
  await visitor.until(({ reason }) => reason === 'paused');
  await visitor.open('/a.html');
  await expect.poll(() => originBytes(world)).toBe(PICTURE.length);
  expect((await ownerOf(world).summary()).reasons).toMatchObject([{ reason: 'paused' }]);
});

test('a visitor who was refused is admitted on a reload, once the site is back in --site', async ({ world }) => {
  await world.start();
  await world.server.stop();
  const withoutTheSite = new Signaling({ sites: [{ url: 'http://localhost:1/' }] });
  withoutTheSite.port = world.server.port;
  await withoutTheSite.start();
  const visitor = await world.visitor();
  await visitor.open();
  await visitor.until(({ reason }) => reason === 'unknown-site').finally(() => withoutTheSite.stop());
  await world.server.start();
  await visitor.page.reload();
  await visitor.until(({ sharing }) => sharing);
});

test('views: the release’s script is counted, and is taken for neither kind', async ({ world }) => {
  await world.start({ '/a.bmp': PICTURE }, { token, settings: PATIENT, scriptFrom: RELEASE_SCRIPT, lookup: 'flower' });
  const first = await holder(world, ['/a.bmp']);
  const second = await member(world);
  await offering(first, ['/a.bmp']);
  await second.download('/a.bmp');
  const unknown = { peersBytes: PICTURE.length, originBytes: PICTURE.length };
  await expect.poll(async () => (await ownerOf(world).summary()).views).toEqual({ first: NONE, later: NONE, unknown });
});

test('views: a visitor who returns after half an hour has a first view again', async ({ world }) => {
  await world.start({ '/a.bmp': PICTURE, '/a.html': pageWith('<img src=/a.bmp>') }, { token });
  const visitor = await member(world);
  await visitor.join('/?second');
  await visitor.page.goto('about:blank');
  await expect.poll(async () => (await ownerOf(world).summary()).online, { timeout: 30_000 }).toBe(0);
  await visitor.context.serviceWorkers()[0].evaluate('{ const { now } = Date; Date.now = () => now() + 31 * 60_000 }');
  await visitor.open('/a.html');
  const first = { peersBytes: 0, originBytes: PICTURE.length };
  await expect.poll(async () => (await ownerOf(world).summary()).views).toMatchObject({ first, later: NONE });
});

test('views: the copy that follows the busy page is a first view', async ({ world }) => {
  const home = { body: pageAround(ASYNC_TAG), headers: { 'cache-control': null } };
  const origin = await world.start({ ...FILES, '/': home }, { token, install: { busyPage: true } });
  await twoHolders(world, ['/', ...PATHS]);
  const { html } = await buildBusyPage();
  origin.set('/', (_, response) => void response.writeHead(503, { 'content-type': 'text/html' }).end(html));
  const newcomer = await world.visitor();
  await newcomer.arrive('/');
  await expectCopy(newcomer);
  await untilShared(newcomer);
  const views = async () => (await ownerOf(world).summary()).views;
  await expect.poll(async () => (await views()).first.peersBytes).toBeGreaterThanOrEqual(FILE_BYTES);
  expect((await views()).later).toEqual(NONE);
});
