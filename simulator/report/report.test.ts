import { expect, it } from 'vitest';
import { renderPlot, ticksFor } from './plot';
import { progressTo } from './progress';
import { formatTable, roundRow } from './table';

it('sets the paper’s figures under ours, in the same columns', () => {
  const rows = [roundRow({ system: 'ours', hitRatio: 0.98765, bytes: 1234567.8 })];
  expect(formatTable(rows, [{ system: 'theirs', hitRatio: 0.86 }]).split('\n')).toEqual([
    'system  hitRatio      bytes',
    'ours       0.988  1,234,568',
    '',
    'The paper reports:',
    'theirs      0.86          -',
  ]);
});

it('chooses round ticks that cover zero and the data', () => {
  expect(ticksFor([0.3, 0.99])).toEqual([0, 0.2, 0.4, 0.6, 0.8, 1]);
  expect(ticksFor([-0.02, 0.45])).toEqual([-0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5]);
  expect(ticksFor([0])).toHaveLength(2);
});

it('draws a line for each series, and keeps labels as text', () => {
  const series = ['<a>', 'b & c'].map((label) => ({
    label,
    points: [
      [1, 0],
      [100, 1],
    ],
  }));
  const svg = renderPlot({ name: 'plot', title: 'Title', xLabel: 'x', yLabel: 'y', logX: true, series });
  expect(svg.match(/points="70,345 690,72"/g)).toHaveLength(2);
  expect(svg).toMatch(/&lt;a>.*b &amp; c/s);
});

it('writes a line for each quarter to a log, and no control codes', () => {
  const written = [];
  const progress = progressTo({ write: (text) => written.push(text) }, 'Work');
  for (let percent = 0; percent <= 100; percent++) progress(percent / 100);
  expect(written).toEqual([0, 25, 50, 75, 100].map((percent) => `Work: ${percent}%\n`));
});
