import fc from 'fast-check';
import { expect, it } from 'vitest';
import { mayRequest, NO_EVIDENCE } from './may-request';

const NOW_MS = Date.UTC(2030, 0, 1);
const rarely = fc.integer({ min: 0, max: 5 }).map((number) => number === 0);
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });

// Each is labelled here, so that the properties do not lean on the rule's own reading of a path or a header.
const urls = fc.constantFrom(
  { path: '/a.png', isFile: true },
  { path: '/a.css?ver=6.4', isFile: true },
  { path: '/ticket.pdf', isFile: true },
  { path: '/once.pdf?t=1', isFile: true, hasQuery: true },
  { path: '/a.png?user=7', isFile: true, hasQuery: true },
  { path: '/news/' },
  { path: '/news.html', isHtmlFile: true },
  { path: '/order/8f3a' },
  { path: '/order?id=secret', hasQuery: true },
  { path: '/order/8f3a/cancel', isAction: true },
  { path: '/confirm?id=secret', hasQuery: true, isAction: true },
);
const FIT = [{ etag: '"1"' }, { 'cache-control': 'max-age=60' }, { 'last-modified': 'Mon, 01 Jan 2029 00:00:00 GMT' }];
const UNFIT = [
  {},
  { 'cache-control': 'no-cache' },
  { 'cache-control': 'max-age=0' },
  { etag: '"1"', 'cache-control': 'private, max-age=60' },
  { etag: '"1"', 'cache-control': 'No-Store' },
];
const receipts = fc
  .tuple(maybe(fc.constantFrom(...FIT, ...UNFIT)), fc.integer({ min: 0, max: 2 }))
  .map(([headers, wholeCopies]) => ({ headers, isWhole: wholeCopies > 0, isSeconded: wholeCopies > 1 }));
const facts = fc.record({
  ...Object.fromEntries(Object.keys(NO_EVIDENCE).map((name) => [name, rarely])),
  isLinked: fc.boolean(),
  visit: maybe(fc.record({ isShown: fc.boolean(), isPersonal: fc.boolean() })),
  receipt: maybe(receipts),
});

/** The property must hold whenever `applies` does, and that must be often. */
function always(applies, expected) {
  const cases = fc
    .sample(fc.tuple(urls, facts), { seed: 1, numRuns: 20_000 })
    .map((parts) => Object.assign({}, ...parts));
  const relevant = cases.filter(applies);
  expect(relevant.length).toBeGreaterThan(100);
  expect(relevant.find((evidence) => mayRequest(evidence, NOW_MS) !== expected)).toBeUndefined();
}

const isPublished = (url) => url.isEntry || url.isInSitemap || url.isEmbedded;
const restsOnVisitors = (url) => !isPublished(url) && !url.hasRecord && !url.isForMirror;

it('never permits what is excluded', () => always((url) => url.isExcluded, false));

it("permits nothing for a link, a hover or an ask alone, but a static site's file of HTML", () =>
  always((url) => restsOnVisitors(url) && !(url.isHtmlFile && url.isStaticSite) && !url.visit && !url.receipt, false));

it('permits no unlinked URL that nobody has received whole, whoever is on it', () =>
  always((url) => restsOnVisitors(url) && !url.isLinked && !url.receipt?.isWhole, false));

it('permits no query until two visitors have received the same bytes', () =>
  always((url) => restsOnVisitors(url) && url.hasQuery && !url.receipt?.isSeconded, false));

it('permits no file, and no unlinked page, that came with headers unfit for a shared cache', () =>
  always(
    (url) => restsOnVisitors(url) && (url.isFile || !url.isLinked) && UNFIT.includes(url.receipt?.headers),
    false,
  ));

it('permits no page that came as personal, on a site that marks only some so', () =>
  always((url) => restsOnVisitors(url) && url.visit?.isPersonal && !url.isAllPrivate && !url.receipt, false));

it('permits no action that the owner has not published, even with a record or for a mirror', () =>
  always((url) => url.isAction && !url.isEntry && !url.isInSitemap, false));

it('permits every file that a public page embeds', () =>
  always((url) => !url.isExcluded && url.isFile && url.isEmbedded, true));

it('permits every file with no query that a visitor has received whole, fit for a shared cache', () =>
  always(
    (url) =>
      !url.isExcluded && url.isFile && !url.hasQuery && url.receipt?.isWhole && FIT.includes(url.receipt.headers),
    true,
  ));
