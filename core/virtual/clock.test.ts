import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Clock } from './clock';

it('runs events in order of time, and those of one time in the order that they were set', () => {
  const property = fc.property(fc.array(fc.nat(20), { maxLength: 200, size: 'max' }), (timesMs) => {
    const clock = new Clock();
    const events = timesMs.map((atMs, index) => ({ atMs, index }));
    const ran = [];
    for (const { atMs, index } of events) clock.at(atMs, () => ran.push({ atMs: clock.nowMs, index }));
    clock.advance(20);
    expect(ran).toEqual(events.sort((a, b) => a.atMs - b.atMs));
  });
  fc.assert(property, { seed: 1 });
});

it('stops where it is told to, and never goes back', () => {
  const clock = new Clock();
  const ranAtMs = [];
  clock.at(5, () => clock.at(1, () => ranAtMs.push(clock.nowMs)));
  clock.at(11, () => ranAtMs.push(clock.nowMs));
  clock.advance(10);
  expect([ranAtMs, clock.nowMs]).toEqual([[5], 10]);
});
