import { defineConfig } from '@playwright/test';
import config from '../playwright.config';

/** The suites that are too long, or need too much, for `npm test`. */
export default defineConfig({
  ...config,
  testDir: '.',
  testMatch: '**/*.extended.ts',
  globalSetup: undefined,
  outputDir: '../test-results/extended',
});
