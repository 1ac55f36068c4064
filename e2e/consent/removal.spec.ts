import type { Handler, Route } from '../harness/origin';
import { expect, pageWith, sendFile, test } from '../harness/test';
import type { World } from '../harness/world';
import { button, LAZY_SITE, reasonIn, scrollToPicture, secondTab } from './tabs';
import { NO_TRACES, tracesOf } from './traces';

const failing =
  (status: number, type = 'text/html'): Handler =>
  (_, response) =>
    void response.writeHead(status, { 'content-type': type }).end('<h1>Not here</h1>');

const REMOVALS: Record<string, Route> = {
  '404': failing(404),
  '403, as on S3': failing(403, 'application/xml'),
  "the site's home page": {
    body: pageWith('<a href="#flower-cdn">Sharing</a>'),
    headers: { 'content-type': 'text/html' },
  },
  'an empty script': '',
};

/** A visitor who has pressed OK, and is on the page with lazy pictures. */
async function sharingVisitor(world: World) {
  const origin = await world.start({ ...LAZY_SITE, '/next.html': pageWith() });
  const visitor = await world.visitor();
  await visitor.joinByLink('/lazy.html');
  await button(visitor.page, 'OK').click();
  return { origin, visitor };
}

for (const [name, route] of Object.entries(REMOVALS)) {
  test(`nothing is left when flower.js answers with ${name}, even after the worker restarts`, async ({ world }) => {
    const { origin, visitor } = await sharingVisitor(world);
    origin.set('/flower.js', route);
    await secondTab(visitor, '/untagged.html');
    await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);

    await visitor.stopWorker();
    await scrollToPicture(visitor.page);
    expect(await tracesOf(visitor)).toEqual(NO_TRACES);
  });
}

test('a server that fails for a while, or refuses HEAD, removes nothing', async ({ world }) => {
  const { origin, visitor } = await sharingVisitor(world);
  const body = await visitor.page.evaluate('fetch("/flower.js").then((response) => response.text())');
  const { peer } = await visitor.stats();
  const noHead: Handler = (request, response) =>
    request.method === 'HEAD' ? failing(403)(request, response) : sendFile(request, response, { body });
  for (const route of [failing(503), failing(500), noHead]) {
    origin.set('/flower.js', route);
    origin.clearLog();
    // A worker looks at most once a minute.
    await visitor.stopWorker();
    await visitor.open('/next.html');
    await expect.poll(() => origin.requests('/flower.js').some(({ method }) => method === 'HEAD')).toBe(true);
    await expect.poll(() => reasonIn(visitor.page)).toBe('sharing');
  }
  await visitor.open();
  expect((await visitor.until(({ sharing }) => sharing)).peer).toBe(peer);
});

test('a host that gives a HEAD too short a length, as Caddy does, need not send the script again', async ({
  world,
}) => {
  const { origin, visitor } = await sharingVisitor(world);
  const body = await visitor.page.evaluate('fetch("/flower.js").then((response) => response.text())');
  origin.set('/flower.js', (request, response) =>
    request.method === 'HEAD'
      ? void response.writeHead(200, { 'content-type': 'text/javascript', 'content-length': 23 }).end()
      : sendFile(request, response, { body }),
  );
  await visitor.stopWorker();
  origin.clearLog();
  await visitor.open('/next.html');
  const ownLooks = () => origin.requests('/flower.js').filter(({ headers }) => !headers['service-worker']);
  await expect
    .poll(() => ownLooks().map(({ method, status }) => `${method} ${status}`))
    .toEqual(['HEAD 200', 'GET 304']);
});

test('a tab that slept through the removal does not bring it back', async ({ world }) => {
  const { origin, visitor } = await sharingVisitor(world);
  await visitor.page.evaluate('dispatchEvent(new PageTransitionEvent("pagehide", { persisted: true }))');
  origin.remove('/flower.js');
  await secondTab(visitor, '/untagged.html');
  await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);

  await visitor.stopWorker();
  await visitor.page.evaluate('dispatchEvent(new PageTransitionEvent("pageshow", { persisted: true }))');
  await expect.poll(() => reasonIn(visitor.page)).toBe('registration-failed');
  await scrollToPicture(visitor.page);
  await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);
});
