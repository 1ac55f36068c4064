import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { expectedDigest, freezeClock, got, startSite } from '../../testing/test-site';

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const dateAgo = (ms) => new Date(Date.now() - ms).toUTCString();

/** A site with `/a.png` vouched for, and a clock in the test's hands. */
async function vouched(headers, limits, body = 'one') {
  const advance = freezeClock();
  const site = await startSite({ limits });
  site.origin.put('/a.png', body, headers);
  const record = await site.first.ask('/a.png', got(body));
  return { ...site, advance, record };
}

describe('a record in use', () => {
  it('is given without a fetch at first, and past half its validity is confirmed behind the answer', async () => {
    const { origin, second, advance } = await vouched();
    advance(20_000);
    expect(await second.ask('/a.png')).toMatchObject({
      validForMs: 40_000,
      checkedAgoMs: 20_000,
      freshForMs: 3_580_000,
    });
    expect(origin.statuses('/a.png')).toEqual([200]);
    advance(20_000);
    expect(await second.ask('/a.png')).toMatchObject({ validForMs: 20_000 });
    await eventually(async () => (await second.ask('/a.png')).validForMs).toBe(60_000);
    expect(origin.statuses('/a.png')).toEqual([200, 304]);
  });

  it('follows a file that was replaced under max-age=31536000 within a minute', async () => {
    const headers = { 'cache-control': 'max-age=31536000, immutable' };
    const { origin, second, advance } = await vouched(headers);
    origin.put('/a.png', 'two', headers);
    advance(60_000);
    expect(await second.ask('/a.png')).toMatchObject(expectedDigest('two'));
  });

  it.each([
    ['bad-status', (origin) => origin.handle('/a.png', (_, response) => response.writeHead(404).end())],
    ['not-cacheable', (origin) => origin.put('/a.png', 'one', { 'cache-control': 'private' })],
    ['sets-cookie', (origin) => origin.put('/a.png', 'one', { 'set-cookie': 'a=1' })],
  ])('ends with %s when the origin changes its mind', async (because, change) => {
    const { origin, second, advance } = await vouched();
    change(origin);
    advance(60_000);
    expect(await second.ask('/a.png')).toMatchObject({ because });
  });

  it('of a no-cache file must be confirmed by each visitor, and follows the one who got new bytes', async () => {
    const headers = { 'cache-control': 'no-cache' };
    const { origin, second, advance, record } = await vouched(headers);
    expect(record).toMatchObject({ revalidate: true, freshForMs: 0 });
    origin.put('/a.png', 'two', headers);
    advance(100);
    expect(await second.ask('/a.png', got('two'))).toMatchObject(expectedDigest('two'));
  });

  it("keeps the weak tag of nginx's compressed 200 when its 304 has the strong one", async () => {
    const { origin, second, advance } = await vouched({ etag: 'W/"1"' });
    origin.handle('/a.png', (_, response) => response.writeHead(304, { etag: '"1"', 'x-new': 'yes' }).end());
    advance(60_000);
    expect(Object.fromEntries((await second.ask('/a.png')).headers)).toMatchObject({ etag: 'W/"1"', 'x-new': 'yes' });
    expect(origin.requests.at(-1).headers['if-none-match']).toBe('W/"1"');
  });
});

describe('while the origin fails', () => {
  it.each([500, 503, 429])('with %i a record stays good, and follows the origin when it is back', async (status) => {
    const { origin, second, advance } = await vouched();
    origin.handle('/a.png', (_, response) => response.writeHead(status).end());
    advance(600_000);
    expect(await second.ask('/a.png')).toMatchObject({
      ...expectedDigest('one'),
      validForMs: 5_000,
      checkedAgoMs: 600_000,
    });
    origin.put('/a.png', 'two');
    advance(2_000);
    await eventually(() => second.ask('/a.png')).toMatchObject(expectedDigest('two'));
  });

  it.each(['max-age=60, must-revalidate', 'no-cache', 's-maxage=60', 'max-age=60, stale-if-error=60'])(
    'a stale record under %s does not',
    async (cacheControl) => {
      const { origin, second, advance } = await vouched({ 'cache-control': cacheControl });
      origin.stop();
      advance(600_000);
      expect(await second.ask('/a.png')).toMatchObject({ because: 'origin-failed' });
    },
  );

  it('only the first answers wait for it', async () => {
    const { origin, first, second, advance } = await vouched();
    for (const path of ['/b.png', '/c.png']) {
      origin.put(path, 'one');
      await first.ask(path, got('one'));
    }
    for (const path of ['/a.png', '/b.png']) origin.handle(path, (_, response) => response.writeHead(502).end());
    // It would never answer, and the clock stands still, so a wait for it would end in another refusal.
    const hanging = [];
    origin.handle('/c.png', (_, response) => hanging.push(response));
    advance(60_000);
    await second.ask('/a.png');
    await second.ask('/b.png');
    advance(2_000);
    expect(await second.ask('/c.png')).toMatchObject({ size: 3 });
    await eventually(() => hanging.length).toBe(1);
    expect(hanging[0].destroyed).toBe(false);
    expect(await second.ask('/new.png', got('one'))).toMatchObject({ because: 'origin-failed' });
    expect(origin.statuses('/new.png')).toEqual([]);
  });

  it('for one file only, the others are still confirmed', async () => {
    const { origin, first, second, advance } = await vouched();
    origin.put('/b.png', 'one');
    await first.ask('/b.png', got('one'));
    origin.handle('/a.png', (_, response) => response.writeHead(500).end());
    origin.put('/b.png', 'two');
    advance(60_000);
    await second.ask('/a.png');
    expect(await second.ask('/b.png')).toMatchObject(expectedDigest('two'));
  });

  it('by falling silent, the notary gives up', async () => {
    const { origin, first } = await startSite({ limits: { originSilenceMs: 50 } });
    origin.handle('/head.png', () => undefined);
    origin.handle('/body.png', (_, response) => response.writeHead(200, { etag: '"1"' }).write('o'));
    expect(await first.ask('/head.png', got('one'))).toMatchObject({ because: 'origin-failed' });
    expect(await first.ask('/body.png', got('one'))).toMatchObject({ because: 'origin-failed' });
  });
});

describe('a visitor with other bytes than the record', () => {
  it('stops the sharing of a teaser for ten minutes', async () => {
    const { origin, first, second, advance } = await vouched();
    advance(1_000);
    expect(await second.ask('/a.png', got('the full text'))).toMatchObject({ because: 'disputed' });
    advance(599_000);
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ because: 'disputed' });
    expect(origin.statuses('/a.png')).toEqual([200, 200]);
    advance(1_000);
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  });

  it.each([
    ['disputes a file that has not changed since', 3_600_000, { because: 'disputed' }],
    ['has only an earlier version of a file that changed since', 10_000, { size: 3 }],
  ])('from before the notary saw it %s', async (_, changedAgoMs, answer) => {
    freezeClock();
    const { origin, first } = await startSite();
    origin.put('/a.png', 'one', { date: dateAgo(0), 'last-modified': dateAgo(changedAgoMs) });
    expect(await first.ask('/a.png', got('other', 30_000))).toMatchObject(answer);
  });

  it('has only an earlier version if the notary saw the change, whatever the dates say', async () => {
    const { origin, first, second, advance } = await vouched();
    origin.put('/a.png', 'two', { date: dateAgo(0), 'last-modified': dateAgo(3_600_000) });
    advance(5_000);
    await second.ask('/a.png', got('two'));
    expect(await first.ask('/a.png', got('one', 5_000))).toMatchObject(expectedDigest('two'));
  });

  it('corrects a record whose validator missed the change', async () => {
    const { origin, second, advance } = await vouched({ etag: '"same"' });
    origin.put('/a.png', 'two', { etag: '"same"' });
    advance(100);
    expect(await second.ask('/a.png', got('two'))).toMatchObject(expectedDigest('two'));
  });

  it('is believed over a record that was made after the time which it gives', async () => {
    const { origin, second, advance } = await vouched();
    origin.put('/a.png', 'two');
    advance(100);
    expect(await second.ask('/a.png', got('two', 900))).toMatchObject(expectedDigest('two'));
  });

  it('has a no-cache file confirmed, however old its copy seems', async () => {
    const headers = { 'cache-control': 'no-cache' };
    const { origin, second, advance } = await vouched(headers);
    origin.put('/a.png', 'two', headers);
    advance(100);
    expect(await second.ask('/a.png', got('two', 3_600_000))).toMatchObject(expectedDigest('two'));
  });

  it('cannot make the notary download a large file again', async () => {
    const { origin, second, advance } = await vouched({}, { largeFileBytes: 500 }, randomBytes(1_000));
    advance(100);
    expect(await second.ask('/a.png', got('other'))).toMatchObject({ because: 'disputed' });
    expect(origin.statuses('/a.png')).toEqual([200, 304]);
  });
});
