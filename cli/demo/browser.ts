import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { BrowserContextOptions, LaunchOptions } from 'playwright-core';
import { UsageError } from '../usage-error';

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome', 'msedge'];
const MAC_BROWSERS = ['Chromium', 'Google Chrome'].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`);

/** Chromium heeds only the last `--disable-features`, so this repeats those of Playwright's that matter here. */
const DISABLED_FEATURES = [
  // Hiding addresses would send mDNS multicast to the local network.
  'WebRtcHideLocalIpsWithMdns',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsUpgrades',
  'HttpsFirstBalancedModeAutoEnable',
  'PaintHolding',
  'MediaRouter',
  'OptimizationHints',
  'NetworkTimeServiceQuerying',
  'PreconnectToSearch',
  'AimEnabled',
  'LensOverlay',
  'Translate',
  // Each window would start renderers for an address bar that a headless browser never shows.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
];

const LOOPBACK_NAMES = 'EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1';

/** Without the microphone permission, Chromium offers no candidate on a machine that has only loopback. */
export const VISITOR_CONTEXT: BrowserContextOptions = { permissions: ['microphone'] };

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function onPath(command: string): string[] {
  const file = process.platform === 'win32' ? `${command}.exe` : command;
  return (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, file));
}

/** The browser that `FLOWER_BROWSER` names, else one on PATH, else Playwright's, if any is installed. */
export async function findBrowser(): Promise<string | undefined> {
  const setting = process.env.FLOWER_BROWSER;
  if (setting) {
    const named = [setting, ...onPath(setting)].find(isProgram);
    if (named) return named;
    throw new UsageError(`FLOWER_BROWSER is "${setting}", which is not a program. Set it to Chromium's path.`);
  }
  const installed = [...COMMANDS.flatMap(onPath), ...MAC_BROWSERS].find(isProgram);
  if (installed) return installed;
  const { chromium } = await import('playwright-core');
  return [chromium.executablePath()].find(isProgram);
}

/** Starts a headless browser that resolves no name but loopback's, or sends `localhost` to `localhostAddress`. */
export async function launchOptions(localhostAddress?: string): Promise<LaunchOptions & { args: string[] }> {
  const executablePath = await findBrowser();
  if (!executablePath) {
    throw new UsageError('No browser found. Install Chromium or Chrome, or set FLOWER_BROWSER to its path.');
  }
  const rules = localhostAddress
    ? `MAP localhost ${localhostAddress}, MAP * ~NOTFOUND, EXCLUDE ${localhostAddress}`
    : `MAP * ~NOTFOUND, ${LOOPBACK_NAMES}`;
  return {
    executablePath,
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
    args: [
      '--allow-loopback-in-peer-connection',
      '--disable-gpu',
      '--disable-quic',
      '--no-proxy-server',
      `--disable-features=${DISABLED_FEATURES.join(',')}`,
      `--host-resolver-rules=${rules}`,
    ],
  };
}
