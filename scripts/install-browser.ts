import { chromium } from 'playwright-core';
import { findBrowser, launchOptions } from '../cli/demo/browser';
import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';

const DOWNLOAD_TIMEOUT_MS = 5 * 60_000;

/** A browser may be there and lack its libraries, so only a start proves it. */
async function whyNoBrowser(): Promise<string | undefined> {
  try {
    await (await chromium.launch(await launchOptions())).close();
    return undefined;
  } catch (error) {
    return (error as Error).message.split('\n')[0];
  }
}

function downloadPlaywrightBrowser(): void {
  console.error("No browser found. Trying Playwright's download, which may take a few minutes…");
  const args = ['node_modules/playwright-core/cli.js', 'install', '--no-shell', 'chromium'];
  const env = { PLAYWRIGHT_DOWNLOAD_CONNECTION_TIMEOUT: '10000', ...process.env };
  if (!run(process.execPath, args, { env, stdio: 'ignore', timeout: DOWNLOAD_TIMEOUT_MS })) {
    console.error("Playwright's download failed. To see why, run: npx playwright install chromium");
  }
}

const found = await findBrowser().catch((error: Error) => fail(error.message));
if (!found) downloadPlaywrightBrowser();
let cause = await whyNoBrowser();
if (cause && !process.env.FLOWER_BROWSER && process.platform === 'linux' && installDebianPackages(['chromium'])) {
  cause = await whyNoBrowser();
}
if (cause) {
  const browser = await findBrowser();
  fail(browser ? `${browser} does not start (${cause}). Set FLOWER_BROWSER to a Chromium or Chrome that does.` : cause);
}
