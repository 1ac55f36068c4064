import { expect } from '../harness/test';
import { test } from './demo-process';
import { FROM_VISITORS, fileIn, firstTab, headlineOf, takeStep } from './panel';

test("the demo's first button opens a visitor who gets files from the first", async ({ demo, world }) => {
  const first = await firstTab(world, demo('--port', '0'));
  const second = await takeStep(first, 'Open a second visitor');
  await expect(headlineOf(second)).toHaveText(FROM_VISITORS);
  await expect(fileIn(second, 'evening.jpg')).toContainText('another visitor');
});
