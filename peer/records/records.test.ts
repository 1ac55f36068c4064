import { expect, test } from 'vitest';
import { Records } from './records';

const PICTURE = { path: '/a.png', size: 1, hashes: ['hash'], headers: [], validForMs: 60_000 };

/** With a server that has these records for every page. */
function recordsFrom(pageRecords) {
  const asks = [];
  function send({ payload }) {
    asks.push(payload);
    queueMicrotask(() => records.onPage({ path: payload.path, records: payload.brief ? [] : pageRecords, later: [] }));
    return true;
  }
  const records = new Records(send, { onRecord: () => undefined }, () => true);
  return { records, asks };
}

const hover = (records) => records.page('/p', true);
const click = (records) => records.page('/p', false);
const show = (records) => records.page('/p', false, true);

test("a page's records are sent once for the hover, the click and the view, and the server hears of the view", async () => {
  const { records, asks } = recordsFrom([PICTURE]);
  for (const step of [hover, click, show, show, click]) expect(await step(records)).toEqual([PICTURE]);
  expect(asks).toMatchObject([
    { speculative: true, brief: false },
    { shown: true, brief: true },
  ]);
});

test('after an empty answer, each step asks in full', async () => {
  const { records, asks } = recordsFrom([]);
  for (const step of [hover, click, show]) await step(records);
  expect(asks.map(({ brief }) => brief)).toEqual([false, false, false]);
});

test('after a purge, the view asks in full', async () => {
  const { records, asks } = recordsFrom([PICTURE]);
  await hover(records);
  records.forgetAll();
  await show(records);
  expect(asks.map(({ brief }) => brief)).toEqual([false, false]);
});
