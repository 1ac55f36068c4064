import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { TextFirst } from './text-first';

let textFirst: TextFirst;

beforeEach(() => {
  vi.useFakeTimers();
  textFirst = new TextFirst();
  textFirst.onOpening('page');
});
afterEach(() => vi.useRealTimers());

async function ask({ clientId = 'page', destination = 'image', file = {} } = {}) {
  const onTurn = vi.fn();
  const job = { event: { clientId }, request: { destination }, path: '/a', peer: { store: { get: () => file } } };
  textFirst.turnOf(job).then(onTurn);
  await vi.advanceTimersByTimeAsync(0);
  return onTurn;
}

test('a new picture waits until its page has been drawn', async () => {
  const onTurn = await ask();
  expect(onTurn).not.toHaveBeenCalled();
  textFirst.onDrawn('page');
  await vi.advanceTimersByTimeAsync(0);
  expect(onTurn).toHaveBeenCalled();
});

test('a page that never says so holds its pictures back once, for a tenth of a second', async () => {
  const onTurn = await ask();
  await vi.advanceTimersByTimeAsync(100);
  expect(onTurn).toHaveBeenCalled();
  expect(await ask()).toHaveBeenCalled();
});

test.each([
  ['a style', { destination: 'style' }],
  ['a picture that an earlier page showed', { file: { shownAtMs: 1 } }],
  ['a picture that the origin sent this visitor', { file: { receivedAtMs: 1 } }],
  ['a picture of another page', { clientId: 'other' }],
])('%s does not wait', async (_, request) => {
  expect(await ask(request)).toHaveBeenCalled();
});
