import { defineConfig } from '@playwright/test';
import config from '../playwright.config';

// Playwright's workers inherit it.
process.env.E2E_LOOKUP = 'kelips';

/** The tests of the main job and the differential suite, with Kelips in place of Flower. */
export default defineConfig({
  ...config,
  testDir: '.',
  testMatch: /\/(sharing|continuity|delivery|kelips|static-files|dynamic-files|navigation|media|policies)\.spec\.ts$/,
  globalSetup: undefined,
  outputDir: '../test-results/kelips',
});
