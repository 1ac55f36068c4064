import { expect, pageWith, randomBody, test } from '../harness/test';
import { expectFromPeers, holder, idOf, isSettled, member, offering } from '../scenes';

/** A visitor on the page that links to the file. Its view names the holder, who is not the directory peer. */
async function beforeDownloading(world, body) {
  const origin = await world.start({
    '/': pageWith('<a href="reports.html">Reports</a>'),
    '/reports.html': pageWith('<p style="margin: 5em"><a href="report.pdf">Report</a></p>'),
    '/report.pdf': body,
  });
  await member(world);
  const first = await holder(world, ['/report.pdf']);
  await offering(first, ['/report.pdf']);
  const holderId = await idOf(first);
  const visitor = await member(world);
  const isLinked = ({ links }) => links.some(({ peer }) => peer === holderId);
  expect(isLinked(await visitor.until(({ view }) => view.includes(holderId)))).toBe(false);
  await visitor.join('/reports.html');
  origin.clearLog();
  return { origin, first, visitor, isLinked };
}

test('a page that links to a popular large file dials its holder, and asks for nothing yet', async ({ world }) => {
  const report = randomBody(4_000_000);
  const { origin, first, visitor, isLinked } = await beforeDownloading(world, report);
  await visitor.until(isLinked);
  expect((await first.stats()).bytes.uploaded).toBe(0);
  await expectFromPeers(visitor, origin, '/report.pdf', report);
});

test('resting on a link to a file dials its holder, and asks for nothing yet', async ({ world }) => {
  const { origin, first, visitor, isLinked } = await beforeDownloading(world, randomBody(100_000));
  expect(isLinked(await visitor.until(isSettled))).toBe(false);
  await visitor.page.hover('a');
  await visitor.until(isLinked);
  expect([(await first.stats()).bytes.uploaded, origin.requests('/report.pdf')]).toEqual([0, []]);
});
