import { startFirefox, statsWhen } from '../browsers/other-browser';
import type { Origin } from '../harness/origin';
import { expect, test } from '../harness/test';
import { isSettled } from '../scenes';
import { Folder } from './library';

/** An expression for the box that shows a download's progress. */
export const BOX = `[...document.querySelectorAll('#flower-cdn-notice')].map((host) => host.shadowRoot).find((root) => root.querySelector('progress'))`;

type Firefox = Awaited<ReturnType<typeof startFirefox>>;

/** A visitor in Firefox who is on the home page, and the folder where their downloads go. */
export async function withFirefox(
  origin: Origin,
  preferences: object,
  visit: (firefox: Firefox, folder: Folder) => Promise<void>,
): Promise<void> {
  const folder = new Folder(test.info().outputPath('saved'));
  const firefox = await startFirefox({
    'browser.download.folderList': 2,
    'browser.download.dir': folder.path,
    'browser.download.alwaysOpenPanel': false,
    ...preferences,
  });
  try {
    await firefox.open(origin.url);
    await statsWhen(firefox, isSettled);
    await expect.poll(() => firefox.evaluate('!!navigator.serviceWorker.controller')).toBe(true);
    await visit(firefox, folder);
  } finally {
    await firefox.close();
  }
}
