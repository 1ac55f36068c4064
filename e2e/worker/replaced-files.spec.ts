import { TestOwner } from '../../signaling-server/testing/test-owner';
import { expect, pageWith, sendFile, test } from '../harness/test';
import { member, offering, PATIENT } from '../scenes';
import { expectNoneFromOrigin, follow, holderAndReader, NEW, OLD, pictureWidth } from './looking';

const LINKS = '<a href="a.html">A</a> <a href="b.html">B</a>';
const pagesWith = (html: string) => ({
  '/': pageWith(LINKS),
  '/a.html': pageWith(LINKS + html),
  '/b.html': pageWith(LINKS + html),
});
const script = (words: string) => `document.write('<h1>${words}</h1>')`;

for (const source of ['a peer', 'the origin']) {
  test(`after a hard reload, a replaced script that came from ${source} stays new`, async ({ world }) => {
    const site = { ...pagesWith('<script src="app.js"></script>'), '/app.js': script('old') };
    const origin = await world.start(site, { settings: PATIENT });
    const reader =
      source === 'a peer' ? (await holderAndReader(world, origin, '/a.html', ['/app.js'])).reader : await member(world);
    const { page } = reader;
    await page.hover('a');
    if (source === 'a peer') await offering(reader, ['/app.js']);
    await follow(page, 'A');
    await expect(page.locator('h1')).toHaveText('old');
    expect(origin.requests('/app.js')).toHaveLength(source === 'a peer' ? 0 : 1);

    origin.set('/app.js', script('new'));
    await reader.hardReload();
    await expect(page.locator('h1')).toHaveText('new');
    await reader.until(({ sharing }) => sharing);
    for (const link of ['B', 'A']) {
      await follow(page, link);
      await expect(page.locator('h1')).toHaveText('new');
    }
  });
}

for (const when of ['is on the site', 'comes back with a stopped worker']) {
  test(`a purged picture is new for a visitor who got it from a peer and ${when}`, async ({ world }) => {
    const token = 'the-owners-token-for-this-test';
    const site = { ...pagesWith('<img src="photo.bmp">'), '/photo.bmp': OLD.body };
    const origin = await world.start(site, { settings: PATIENT, token });
    const { holder, reader } = await holderAndReader(world, origin, '/a.html', ['/photo.bmp']);
    await follow(reader.page, 'A');
    expect(await pictureWidth(reader.page)).toBe(OLD.width);
    expectNoneFromOrigin(origin, '/photo.bmp');
    await offering(reader, ['/photo.bmp']);

    const isAway = when !== 'is on the site';
    if (isAway) {
      await reader.page.goto('about:blank');
      await holder.until(({ alone }) => alone);
      await reader.stopWorker();
    }
    origin.set('/photo.bmp', NEW.body);
    const owner = new TestOwner({ port: world.server.port, token });
    expect(await owner.command('purge', { target: '/photo.bmp' })).toMatchObject({ status: 200 });
    if (!isAway) await reader.until(({ stored }) => !stored.paths.includes('/photo.bmp'));
    await (isAway ? reader.arrive('/b.html') : follow(reader.page, 'B'));
    expect(await pictureWidth(reader.page)).toBe(NEW.width);
  });
}

test('a picture that the visitor has replaced with PUT is new, also after the worker has restarted', async ({
  world,
}) => {
  let { body } = OLD;
  const origin = await world.start(pagesWith('<img src="photo.bmp">'), { settings: PATIENT });
  origin.set('/photo.bmp', (request, response) => {
    if (request.method !== 'PUT') return sendFile(request, response, { body });
    body = NEW.body;
    response.writeHead(204).end();
  });
  const { reader } = await holderAndReader(world, origin, '/a.html', ['/photo.bmp']);
  await reader.page.hover('a');
  await offering(reader, ['/photo.bmp']);

  await reader.download('/photo.bmp', { method: 'PUT' });
  await reader.stats();
  await reader.stopWorker();
  await reader.until(({ sharing, files }) => sharing && !files.length);
  await follow(reader.page, 'A');
  expect(await pictureWidth(reader.page)).toBe(NEW.width);
});
