import { expect, test } from 'vitest';
import { expectedDigest, freezeClock, got, startSite } from '../../testing/test-site';

/** A hundredth of it pays for two visitors to dial ahead, and for their records. */
const report = Buffer.alloc(2_400_000, 'report');
const ARRIVING = { headers: { etag: '"1"' } };

async function siteLinkingTo(files, page = Object.keys(files).map((path) => `<a href="${path}">`)) {
  const advance = freezeClock();
  const site = await startSite();
  site.origin.put('/', page.join(''));
  for (const [path, body] of Object.entries(files)) site.origin.put(path, body);
  const namedIn = async (views) => {
    const named = [];
    for (let view = 0; view < views; view++) named.push(...((await site.second.askPage('/')).tips ?? []));
    return named;
  };
  return { ...site, advance, namedIn };
}

test("each download of a large file pays for the page's next visitors to dial ahead, with a hundredth of its size", async () => {
  const { first, second, namedIn } = await siteLinkingTo({ '/report.pdf': report });
  expect(await namedIn(1)).toEqual([]);
  await first.ask('/report.pdf', ARRIVING);
  expect(await namedIn(5)).toEqual(['/report.pdf', '/report.pdf']);
  await second.ask('/report.pdf');
  expect(await namedIn(5)).toHaveLength(2);
});

test('the record goes along with the name', async () => {
  const { first, second } = await siteLinkingTo({ '/report.pdf': report });
  await first.ask('/report.pdf', ARRIVING);
  expect((await second.askPage('/')).later).toMatchObject([{ path: '/report.pdf', size: report.length }]);
});

test('one who is already on the page gets the record of its first download, unasked', async () => {
  const { first, second } = await siteLinkingTo({ '/report.pdf': report });
  await second.askPage('/');
  await first.ask('/report.pdf', ARRIVING);
  expect(await second.nextAnswer('/report.pdf')).toMatchObject({ size: report.length });
});

test('a holder that only confirms its copy pays for none', async () => {
  const { first, namedIn } = await siteLinkingTo({ '/report.pdf': report });
  await first.ask('/report.pdf', { ...got(report), known: expectedDigest(report).version });
  expect(await namedIn(1)).toEqual([]);
});

test('a hover is told of no likely download, and uses up no credit', async () => {
  const { first, second, namedIn } = await siteLinkingTo({ '/report.pdf': report });
  await first.ask('/report.pdf', ARRIVING);
  expect((await second.askPage('/', true)).tips).toBeUndefined();
  expect(await namedIn(3)).toHaveLength(2);
});

test('a small file, an embedded one and one that only another page links to are never named', async () => {
  const files = { '/small.pdf': report.subarray(0, 1_000_000), '/big.png': report, '/other.pdf': report };
  const { first, second, namedIn } = await siteLinkingTo(files, ['<a href=small.pdf><img src=big.png>']);
  for (const path of Object.keys(files)) {
    await first.ask(path, got(files[path]));
    expect(await second.ask(path)).toHaveProperty('hashes');
  }
  expect(await namedIn(1)).toEqual([]);
});

test('a file that is not public is never named', async () => {
  const { origin, first, namedIn } = await siteLinkingTo({ '/report.pdf': report });
  origin.put('/report.pdf', report, { 'cache-control': 'private' });
  expect(await first.ask('/report.pdf', ARRIVING)).toMatchObject({ because: 'not-cacheable' });
  expect(await namedIn(1)).toEqual([]);
});

test('a page gets the two latest downloads', async () => {
  const files = { '/1.pdf': report, '/2.pdf': report, '/3.pdf': report };
  const { first, namedIn } = await siteLinkingTo(files);
  for (const path of Object.keys(files)) await first.ask(path, got(files[path]));
  expect(await namedIn(1)).toEqual(['/3.pdf', '/2.pdf']);
});

test('a crowd saves up credit for some two dozen visitors at most, and it lasts ten minutes', async () => {
  const { first, advance, namedIn } = await siteLinkingTo({ '/report.pdf': report });
  for (let download = 0; download < 20; download++) await first.ask('/report.pdf', ARRIVING);
  expect(await namedIn(40)).toHaveLength(26);
  await first.ask('/report.pdf', ARRIVING);
  advance(600_000);
  expect(await namedIn(1)).toEqual([]);
  await first.ask('/report.pdf', ARRIVING);
  expect(await namedIn(3)).toHaveLength(2);
});
