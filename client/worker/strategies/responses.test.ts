import { expect, onTestFinished, test, vi } from 'vitest';
import { piecesOf } from '../../../peer/chunks';
import { deferred } from '../../../peer/waiting';
import { streamOf } from './responses';

const numbered = (count, length) => Array.from({ length: count }, (_, index) => new Uint8Array(length).fill(index));

function fakeTimers() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
}

/** A body whose first piece has been read. It gives one byte more, and then waits for `rest`. */
async function stalled() {
  fakeTimers();
  const rest = deferred();
  const onEnd = vi.fn();
  const onReturn = vi.fn();
  async function* pieces() {
    try {
      yield Uint8Array.of(0);
      yield Uint8Array.of(1);
      yield await rest.promise;
    } finally {
      onReturn();
    }
  }
  const reader = streamOf(pieces(), onEnd).getReader();
  await reader.read();
  return { reader, resume: rest.resolve, onEnd, onReturn };
}

test('small pieces after the first reach the page joined, with every byte in its place', async () => {
  fakeTimers();
  const sent = numbered(100, 2_048);
  const onEnd = vi.fn();
  async function* pieces() {
    yield* sent;
  }
  const got = [];
  for await (const piece of piecesOf(streamOf(pieces(), onEnd))) got.push(piece);
  expect(got.map(({ length }) => length)).toEqual([2_048, 65_536, 65_536, 65_536, 6_144]);
  expect(Buffer.concat(got).equals(Buffer.concat(sent))).toBe(true);
  expect([onEnd.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test('the page gets a copy, so that it cannot change a stored chunk', async () => {
  const [chunk] = numbered(1, 65_536);
  async function* pieces() {
    yield chunk;
  }
  const { value } = await streamOf(pieces(), vi.fn()).getReader().read();
  value.fill(9);
  expect(chunk[0]).toBe(0);
});

test('a body that stalls gives what it has within 20 ms', async () => {
  const { reader } = await stalled();
  const reading = reader.read();
  await vi.advanceTimersByTimeAsync(20);
  expect(await Promise.race([reading, 'still held'])).toEqual({ done: false, value: Uint8Array.of(1) });
});

test('a page that stops reading holds the body up', async () => {
  fakeTimers();
  let taken = 0;
  async function* pieces() {
    for (const piece of numbered(100, 16_384)) {
      taken += piece.length;
      yield piece;
    }
  }
  await streamOf(pieces(), vi.fn()).getReader().read();
  await vi.advanceTimersByTimeAsync(1_000);
  expect([taken, vi.getTimerCount()]).toEqual([16_384 + 65_536, 0]);
});

test('a body that fails while bytes are held is a failed transfer, never a short one', async () => {
  const { reader, resume, onEnd } = await stalled();
  const failure = expect(reader.read()).rejects.toThrow('cut');
  await vi.advanceTimersByTimeAsync(1);
  resume(Promise.reject(new Error('cut')));
  await failure;
  expect([onEnd.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test('a page that gives up while bytes are held ends the body, and leaves no timer', async () => {
  const { reader, resume, onEnd, onReturn } = await stalled();
  await vi.advanceTimersByTimeAsync(1);
  await reader.cancel();
  expect(onEnd).toHaveBeenCalled();
  expect(vi.getTimerCount()).toBe(0);
  resume(Uint8Array.of(2));
  await vi.advanceTimersByTimeAsync(1);
  expect(onReturn).toHaveBeenCalled();
});
