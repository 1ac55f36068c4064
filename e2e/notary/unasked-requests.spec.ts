import { readFile } from 'node:fs/promises';
import type { Handler } from '../harness/origin';
import { expect, pageWith, randomBody, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World } from '../harness/world';
import { deliveryOf, isSettled, offering } from '../scenes';

const REPORT = randomBody(300_000);
const DOWNLOAD = { 'content-type': 'application/pdf', 'content-disposition': 'attachment' };

const privatePage =
  (markup: string): Handler =>
  (_, response) =>
    void response
      .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'private, no-store' })
      .end(pageWith(markup));

async function save({ page }: Visitor, link: string): Promise<Buffer> {
  const [download] = await Promise.all([page.waitForEvent('download', { timeout: 10_000 }), page.click(link)]);
  return readFile(await download.path());
}

/** Waits until the notary has answered so many visitors about a page, by when it has made any request for it. */
async function untilAnswered({ server }: World, page: string, visitors: number): Promise<void> {
  const answers = () => server.sent.filter(({ message }) => message.type === 'PAGE' && message.payload.path === page);
  await expect.poll(() => new Set(answers().map(({ to }) => to)).size).toBeGreaterThanOrEqual(visitors);
}

test('an order page that is open on two devices, and its Cancel link, get no request from the notary', async ({
  world,
}) => {
  const [order, cancel] = ['/order/8f3a61c2', '/order/8f3a61c2/storno'];
  const origin = await world.start({
    [order]: privatePage(`<a href="${cancel}">Cancel this order</a>`),
    [cancel]: privatePage('Cancelled'),
  });
  const devices = [await world.visitor(), await world.visitor()];
  for (const device of devices) await device.joinByLink(order);
  await untilAnswered(world, order, 2);
  for (const device of devices) await device.page.hover('a');
  await untilAnswered(world, cancel, 2);
  expect([...origin.requests(order, 'notary'), ...origin.requests(cancel, 'notary')].map(({ path }) => path)).toEqual(
    [],
  );
  expect(origin.requests(cancel)).toEqual([]);
});

for (const path of ['/once.pdf?t=1', '/once.pdf']) {
  test(`a click on the one-time link ${path} saves the file`, async ({ world }) => {
    let uses = 0;
    const origin = await world.start({
      '/': pageWith(`<a href="${path}">Your ticket</a>`),
      [path]: (_, response) =>
        void (uses++ ? response.writeHead(410).end() : response.writeHead(200, DOWNLOAD).end(REPORT)),
    });
    const [other, visitor] = [await world.visitor(), await world.visitor()];
    for (const each of [other, visitor]) await each.joinByLink();
    await untilAnswered(world, '/', 2);
    await visitor.until(isSettled);
    expect(sha256(await save(visitor, 'a'))).toBe(sha256(REPORT));
    expect(origin.requests(path, 'notary')).toEqual([]);
  });
}

test('a linked public file comes from peers once one visitor has received it', async ({ world }) => {
  const origin = await world.start({
    '/': pageWith('<a href="/report.pdf">Our report</a>'),
    '/report.pdf': { body: REPORT, headers: DOWNLOAD },
  });
  const [first, second] = [await world.visitor(), await world.visitor()];
  for (const visitor of [first, second]) {
    await visitor.joinByLink();
    await visitor.until(isSettled);
  }
  await save(first, 'a');
  await offering(first, ['/report.pdf']);
  expect(sha256(await save(second, 'a'))).toBe(sha256(REPORT));
  expect(await deliveryOf(second, '/report.pdf')).toMatchObject({ from: 'peers' });
  expect(origin.requests('/report.pdf')).toHaveLength(1);
});
