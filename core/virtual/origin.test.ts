import { expect, test } from 'vitest';
import { Clock } from './clock';
import { VirtualOrigin } from './origin';

/** Each visitor's line takes 10 bytes a millisecond. */
function originOf(capacityBytesPerMs) {
  const clock = new Clock();
  const origin = new VirtualOrigin(clock, 10, capacityBytesPerMs);
  const sentAtMs = [];
  const send = (visitor, bytes) => origin.send(visitor, bytes, () => sentAtMs.push([visitor, Math.round(clock.nowMs)]));
  return { clock, origin, send, sentAtMs };
}

test('a line with room gives each visitor its bodies in order, at the visitor’s own rate', () => {
  const { clock, send, sentAtMs } = originOf(100);
  send('a', 1_000);
  send('a', 500);
  send('b', 200);
  clock.advance(1_000);
  expect(sentAtMs).toEqual([
    ['b', 20],
    ['a', 100],
    ['a', 150],
  ]);
});

test('a full line is shared equally, and one who leaves makes room', () => {
  const { clock, origin, send, sentAtMs } = originOf(10);
  send('a', 1_000);
  send('b', 1_000);
  clock.advance(100);
  origin.cancel('b');
  clock.advance(1_000);
  expect(sentAtMs).toEqual([['a', 150]]);
  expect(origin.sentBytes).toBeCloseTo(1_500);
});

test('other traffic takes its part of the line', () => {
  const { clock, origin, send, sentAtMs } = originOf(10);
  origin.setOtherTraffic(5);
  send('a', 1_000);
  clock.advance(1_000);
  expect(sentAtMs).toEqual([['a', 200]]);
});
