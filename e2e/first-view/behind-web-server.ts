import { buildBusyPage } from '../../cli/init/busy-page';
import { ASYNC_TAG } from '../../cli/init/inline-tag';
import { buildScript } from '../../cli/init/script';
import { Origin } from '../harness/origin';
import { sharedScene } from '../harness/shared-scene';
import { expect, test } from '../harness/test';
import { expectCopy, FILES, PATHS, pageAround, twoHolders } from './site';
import type { StartWebServer, WebServer } from './web-servers';

const BUSY = 'This site is busy';

/** The tests that each web server's snippet must pass. The result is filled in before the first of them. */
export function testBehind(start: StartWebServer): { site: WebServer; application: Origin } {
  const application = new Origin();
  const answerWith = (status: number, body = 'From the application'): void =>
    application.set('/', (_, response) => void response.writeHead(status, { 'content-type': 'text/html' }).end(body));
  const scene = sharedScene(async (world) => {
    await application.start();
    const site = await start(new URL(application.url).host.replace('localhost', '127.0.0.1'));
    await world.start({}, { sites: [{ url: site.url }] });
    const script = await buildScript({ server: world.server.url, consent: 'notice', busyPage: true });
    const files = { ...FILES, '/flower.js': script, '/flower-busy.html': (await buildBusyPage()).html };
    for (const [path, body] of Object.entries(files)) site.set(path, body);
    return { site, application };
  });
  test.afterAll(() => Promise.all([scene.site?.stop(), application.stop()]));

  const ask = async (init?: RequestInit): Promise<[number, boolean]> => {
    const response = await fetch(scene.site.url.replace('localhost', '127.0.0.1'), init);
    return [response.status, (await response.text()).includes(BUSY)];
  };

  test('with the application stopped, a newcomer gets a page that has no cache headers from peers', async () => {
    const { world, site } = scene;
    answerWith(200, pageAround(ASYNC_TAG));
    const holders = await twoHolders(world, ['/', ...PATHS], '/?fbclid=1', { site });
    await application.stop();
    const newcomer = await world.visitor({ site });
    await newcomer.arrive('/?utm_source=news');
    await expectCopy(newcomer).finally(() => application.start());
    await Promise.all([newcomer, ...holders].map((visitor) => visitor.leave()));
  });

  test('the busy page comes with the status of each overload, and with no other', async () => {
    for (const status of [429, 502, 503, 504, 508, 404, 500]) {
      answerWith(status);
      expect(await ask()).toEqual([status, status !== 404 && status !== 500]);
    }
  });

  test('it comes whole to a browser that has an old copy of the page, and not to the sender of a form', async () => {
    answerWith(503);
    expect(await ask({ headers: { 'if-modified-since': new Date(Date.now() + 1_000).toUTCString() } })).toEqual([
      503,
      true,
    ]);
    expect(await ask({ method: 'POST', body: 'a=1' })).toEqual([503, false]);
  });
  return scene;
}
