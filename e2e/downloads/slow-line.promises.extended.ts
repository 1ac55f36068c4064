import { statsWhen } from '../browsers/other-browser';
import { expect, pageWith, randomBody, sha256, test } from '../harness/test';
import { PATIENT } from '../scenes';
import { withFirefox } from './firefox';
import { Folder, hold, library, PAGES } from './library';

/** Chromium stops a worker whose event has lasted 300 s, and looks every 30 s. */
const SECONDS = 350;
const SIZE = 15_000_000;
/** A file for each saver, or they would pass it on to each other and be done sooner. */
const LINKS = { 'plain.zip': '', 'named.zip': 'download', 'firefox.zip': '' };

test('downloads from a peer that take over five minutes end whole, by either link and in Firefox', async ({
  world,
}) => {
  const timeoutMs = (SECONDS + 180) * 1_000;
  test.setTimeout(timeoutMs);
  const names = Object.keys(LINKS);
  const maxUploadBps = Math.floor((names.length * SIZE * 8) / SECONDS);
  const { origin, holder } = await library(world, 1_000, { settings: { ...PATIENT, maxUploadBps } });
  const links = Object.entries(LINKS).map(([name, attribute]) => `<a href="${name}" ${attribute}>${name}</a>`);
  origin.set(PAGES[0], pageWith(links.join(' ')));
  for (const name of names) {
    origin.set(`/${name}`, randomBody(SIZE, name));
    await hold(origin, holder, `/${name}`);
  }

  async function secondsToSave(name: string, page: { click(selector: string): Promise<void> }, folder: Folder) {
    const startMs = Date.now();
    await page.click(`[href="${name}"]`);
    await folder.expectOnly({ [name]: sha256(randomBody(SIZE, name)) }, timeoutMs);
    return (Date.now() - startMs) / 1_000;
  }
  const savers: (() => Promise<number>)[] = [];
  for (const name of names.slice(0, 2)) {
    const visitor = await world.unwatchedVisitor();
    const folder = new Folder(test.info().outputPath(name));
    await visitor.saveIn(folder.path);
    await visitor.joinByLink(PAGES[0]);
    savers.push(() => secondsToSave(name, visitor.page, folder));
  }
  await withFirefox(origin, {}, async (firefox, folder) => {
    await firefox.open(new URL(PAGES[0], origin.url).href);
    await statsWhen(firefox, ({ links }) => links.length);
    const seconds = await Promise.all([secondsToSave(names[2], firefox.page, folder), ...savers.map((save) => save())]);
    expect(Math.min(...seconds), 'the line was slow enough').toBeGreaterThan(330);
  });
  expect(names.map((name) => origin.bytesSent(`/${name}`))).toEqual([0, 0, 0]);
});
