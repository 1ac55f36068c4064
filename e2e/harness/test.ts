import { test as base } from '@playwright/test';
import { launchOptions } from '../../cli/demo/browser';
import { World } from './world';

export { expect } from '@playwright/test';
export { pageWith, randomBody, randomPicture, sha256 } from './bodies';
export { sendFile } from './send-file';

export const test = base.extend<{ world: World }>({
  launchOptions: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => use(await launchOptions()),
    { scope: 'worker' },
  ],
  world: async ({ browser }, use, info) => {
    const world = new World(browser);
    await use(world);
    if (info.status !== info.expectedStatus) await world.explain(info);
    await world.close();
  },
});
