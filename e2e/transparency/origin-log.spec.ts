import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { CONFIRMATION, clubSite, ORDER, PUBLIC_FILES, PUBLIC_PAGES } from '../fixtures/club';
import type { LoggedRequest, Origin } from '../harness/origin';
import { expect, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World } from '../harness/world';
import { isSettled, offering } from '../scenes';

/** Longer than the product takes to guess that a link will be followed. */
const HOVER_MS = 300;
/** For what the server might still ask of the origin after the last click. Nothing marks the end of that. */
const AFTERMATH_MS = 1_500;
/** The browser adds this to a page's request when it sends it while the worker wakes. */
const PRELOAD_HEADER = 'service-worker-navigation-preload';

/** Someone at a browser, who notes all that they are shown. */
class Person {
  constructor(
    readonly visitor: Visitor,
    private readonly seen: string[],
    private readonly hasProduct: boolean,
  ) {
    // So that a step which leads nowhere fails soon, and names itself.
    visitor.context.setDefaultTimeout(15_000);
  }

  async arrive(path: string): Promise<void> {
    await this.visitor.arrive(path);
    if (this.hasProduct) await this.visitor.until((stats) => stats.sharing && isSettled(stats));
    await this.look();
  }

  async pointAt(...links: string[]): Promise<void> {
    for (const words of links) {
      await this.control(words).hover();
      await sleep(HOVER_MS);
    }
  }

  async click(words: string): Promise<void> {
    await this.pointAt(words);
    await Promise.all([this.visitor.page.waitForEvent('load'), this.control(words).click()]);
    await this.look();
  }

  async save(words: string): Promise<void> {
    await this.pointAt(words);
    const { page } = this.visitor;
    const before = page.url();
    const saved = page.waitForEvent('download', { timeout: 10_000 }).catch(() => undefined);
    await this.control(words).click();
    const download = await saved;
    if (!download) {
      this.seen.push(`"${words}" saved nothing: ${await page.locator('h1').allTextContents()}`);
      // Playwright would wait for ever for a page from the back-forward cache.
      await page.goto(before);
      return;
    }
    this.seen.push(`saved ${download.suggestedFilename()} ${sha256(await readFile(await download.path()))}`);
  }

  async look(): Promise<void> {
    const { page } = this.visitor;
    await page.waitForFunction('!document.querySelector("output:empty")');
    const widths = await page.evaluate(() => [...document.images].map((image) => image.naturalWidth));
    this.seen.push(`${page.url()} ${await page.locator('h1, output').allTextContents()}; pictures ${widths}`);
  }

  private control(words: string) {
    return this.visitor.page
      .locator('body')
      .getByText(words, { exact: true })
      .and(this.visitor.page.locator('a, button'));
  }
}

/** A neighbour browses. Ann logs in, shops, and opens her order on a second device. Gives what they all saw. */
async function walk(world: World, hasProduct: boolean) {
  const seen: string[] = [];
  const person = async () => new Person(await world.visitor(), seen, hasProduct);
  const [neighbour, ann, annAtWork] = [await person(), await person(), await person()];

  await neighbour.arrive('/?utm_source=newsletter');
  await neighbour.pointAt('Voucher', 'Subscribe');
  await neighbour.click('Shop');
  await neighbour.pointAt('Add a hat', 'Basket');

  await ann.arrive('/?fbclid=Iw4R2');
  if (hasProduct) await offering(neighbour.visitor, ['/mug.bmp']);
  await ann.pointAt('Subscribe');
  await ann.save('Annual report');
  await ann.save('Voucher');
  await ann.click('Log in');
  await ann.visitor.page.getByLabel('Name', { exact: true }).fill('ann');
  await ann.click('Enter');
  await ann.pointAt('Log out');
  await ann.save('Invoice');
  await ann.save('Gifts');
  await ann.click('Shop');
  await ann.pointAt('Add a hat');
  await ann.click('Add a mug');
  await ann.pointAt('Empty the basket');
  await ann.visitor.page.reload();
  await ann.look();
  await ann.click('Pay');
  await ann.pointAt('Cancel this order');

  await annAtWork.arrive(ORDER);
  await annAtWork.pointAt('Cancel this order', 'Ticket');
  await ann.save('Ticket');
  // From her e-mail, now that the worker is installed. A link from another site carries the cookie of a log-in.
  await ann.arrive(CONFIRMATION);
  await ann.arrive('/account');
  await ann.click('Log out');
  await ann.arrive('/account');

  if (hasProduct) await sleep(AFTERMATH_MS);
  return { seen, visitors: [neighbour, ann, annAtWork].map(({ visitor }) => visitor) };
}

const isPublicFile = (path: string): boolean => path in PUBLIC_FILES || path === '/flower.js';

/** A page's files are asked for in any order, so only the requests for one path keep theirs. */
function linesOf(requests: LoggedRequest[]): string[] {
  return requests
    .toSorted((a, b) => a.path.localeCompare(b.path))
    .flatMap(({ method, path, status, headers }) => [
      `${method} ${path} ${status}`,
      ...Object.entries(headers)
        .filter(([name]) => name !== PRELOAD_HEADER)
        // The other site has a new port for each arrival.
        .map(([name, value]) => `  ${path} ${name}: ${`${value}`.replace(/127\.0\.0\.1:\d+/, 'another.site')}`)
        .sort(),
    ]);
}

/** How a worker learns whether a page that it did not load is personal. */
const isLookAtPublicPage = ({ method, path }: LoggedRequest): boolean =>
  method === 'HEAD' && PUBLIC_PAGES.includes(path);

const fromBrowsers = ({ log }: Origin): string[] =>
  linesOf(log.filter((request) => !request.notary && !isPublicFile(request.path) && !isLookAtPublicPage(request)));

test('the origin gets the same requests with the product as without it, but for what is public', async ({ world }) => {
  test.slow();
  const origin = await world.start(clubSite());
  const script = await (await fetch(`${origin.url}flower.js`)).text();
  origin.set('/flower.js', '');
  const without = await walk(world, false);
  for (const visitor of without.visitors) await visitor.leave();
  const logWithout = fromBrowsers(origin);
  expect(without.seen.filter((line) => line.startsWith('saved'))).toHaveLength(5);
  expect(without.seen.join('\n')).toMatch(/Hello, Ann.*Basket: mug,8.*Your order.*Address confirmed.*Members only/s);

  for (const [path, route] of Object.entries({ ...clubSite(), '/flower.js': script })) origin.set(path, route);
  origin.clearLog();
  const { seen } = await walk(world, true);

  expect.soft(seen, 'what people saw').toEqual(without.seen);
  // This is stricter than need be: browsers must even load public pages just as they did.
  expect.soft(fromBrowsers(origin), 'what browsers asked for').toEqual(logWithout);
  const byNotary = origin.log.filter(({ notary }) => notary);
  const unwanted = byNotary.filter(
    ({ method, path, headers }) =>
      !['GET', 'HEAD'].includes(method) || headers.cookie || !(isPublicFile(path) || PUBLIC_PAGES.includes(path)),
  );
  expect
    .soft(
      unwanted.map(({ path }) => path),
      'what the server asked for that is not public',
    )
    .toEqual([]);

  expect(origin.requests('/mug.bmp'), 'sharing was on: only the neighbour took this from the origin').toHaveLength(1);
});
