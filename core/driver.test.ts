import { expect, test } from 'vitest';
import { Driver, Questions } from './driver';
import { Clock } from './virtual/clock';

/** A machine that does what it is told, and reports its timers. */
function drive(perform = () => {}) {
  const clock = new Clock();
  const seen = [];
  const handle = (input, nowMs) => (input.type === 'timer' ? [{ type: `${input.name} at ${nowMs}` }] : input.actions);
  const driver = new Driver({ handle }, clock.time, (action) => {
    seen.push(action.type);
    perform(action, driver);
  });
  return { clock, seen, driver, tell: (...actions) => driver.feed({ type: 'do', actions }) };
}

test('an input that an action causes waits for the other actions', () => {
  const { seen, tell } = drive(({ type }) => type === 'first' && tell({ type: 'caused' }));
  tell({ type: 'first' }, { type: 'second' });
  expect(seen).toEqual(['first', 'second', 'caused']);
});

test('a timer replaces an earlier one of its name, and no other', () => {
  const { clock, seen, tell } = drive();
  tell({ type: 'timer', name: 'a', afterMs: 10 }, { type: 'timer', name: 'b', afterMs: 20 });
  tell({ type: 'timer', name: 'a', afterMs: 30 });
  clock.advance(100);
  expect(seen).toEqual(['b at 20', 'a at 30']);
});

test('a stopped machine hears of no timer and no input', () => {
  const { clock, seen, driver, tell } = drive();
  tell({ type: 'timer', name: 'a', afterMs: 10 });
  driver.stop();
  tell({ type: 'late' });
  clock.advance(100);
  expect(seen).toEqual([]);
});

test('an action that throws does not block later inputs', () => {
  const { seen, tell } = drive(({ type }) => {
    if (type === 'bad') throw new Error('bad');
  });
  expect(() => tell({ type: 'bad' })).toThrow('bad');
  tell({ type: 'good' });
  expect(seen).toEqual(['bad', 'good']);
});

test('each question is answered once', () => {
  const questions = new Questions();
  const answers = [];
  const [first] = ['a', 'b'].map((name) => questions.ask((answer) => answers.push(name + answer)));
  expect([questions.answer(first, 1), questions.answer(first, 2)]).toEqual([true, false]);
  questions.answerAll(3);
  expect(answers).toEqual(['a1', 'b3']);
});
