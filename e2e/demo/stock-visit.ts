// Opens the demo in Chromium with no flag of ours and no permission, and prints what a second visitor is told.
// With `alone`, it prints what the first is told.
import { chromium } from 'playwright-core';
import { findBrowser } from '../../cli/demo/browser';
import { startTour } from '../../cli/demo/tour/tour';
import { orNothing } from '../../peer/waiting';

const tour = await startTour({ folder: 'demo-site/public', cacheControl: 'max-age=600', port: 0 });
const browser = await chromium.launch({ executablePath: await findBrowser() });
try {
  const context = await browser.newContext();
  await (await context.newPage()).goto(tour.url);
  const [first] = context.pages();
  await first.getByText(/Nobody else is online|cannot share/).waitFor();
  const openSecond = () =>
    Promise.all([context.waitForEvent('page'), first.getByRole('button', { name: 'New visitor' }).click()]);
  const [last] = process.argv.includes('alone') ? [first] : await openSecond();
  const panel = last.getByRole('complementary');
  // Whatever it says in the end is printed, for the test to judge.
  await orNothing(panel.getByText(/came from other visitors|cannot share/).waitFor());
  console.log(await panel.locator('#panel').innerText());
} finally {
  await browser.close();
  await tour.close();
}
