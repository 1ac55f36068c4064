import { defineConfig } from '@playwright/test';
import config from '../playwright.config';

/** The suites that are too long, or need too much, for `npm test`. */
export default defineConfig({
  ...config,
  testDir: '.',
  testMatch: `**/*${process.env.E2E_SUITE ?? ''}.extended.ts`,
  globalSetup: './harness/build-client.ts',
  outputDir: '../test-results/extended',
});
