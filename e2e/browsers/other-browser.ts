import { launch, type Page } from 'puppeteer-core';
import type { Stats } from '../../core/stats';
import { expect } from '../harness/test';
import { findProgram } from '../programs/programs';

/** A visitor in a browser that Playwright cannot drive. */
export interface OtherBrowser {
  open(url: string): Promise<unknown>;
  /** Gives the expression's value, or that of its promise. */
  evaluate(expression: string): Promise<unknown>;
  close(): Promise<unknown>;
}

export const FIREFOX = findProgram('firefox-esr');

const LOOPBACK_ONLY = {
  'network.dns.disabled': true,
  'media.peerconnection.ice.loopback': true,
  'media.peerconnection.ice.force_interface': process.platform === 'linux' ? 'lo' : 'lo0',
  'media.peerconnection.ice.obfuscate_host_addresses': false,
  'media.navigator.permission.disabled': true,
};

export async function startFirefox(preferences = {}): Promise<OtherBrowser & { page: Page }> {
  const browser = await launch({
    browser: 'firefox',
    executablePath: FIREFOX ?? 'firefox-esr',
    env: { ...process.env, TZ: 'Europe/Paris' },
    extraPrefsFirefox: { ...LOOPBACK_ONLY, ...preferences },
  });
  const [page] = await browser.pages();
  return { page, open: (url) => page.goto(url), evaluate: (code) => page.evaluate(code), close: () => browser.close() };
}

export async function statsWhen(browser: OtherBrowser, wanted: (stats: Stats) => unknown): Promise<Stats> {
  let stats: Stats | undefined;
  await expect(async () => {
    stats = (await browser.evaluate('flowerCDN.stats()')) as Stats;
    expect(wanted(stats), JSON.stringify(stats)).toBeTruthy();
  }).toPass({ intervals: [100], timeout: 30_000 });
  return stats as Stats;
}

/** The hash and label of what the page gets. */
export const downloadIn = (browser: OtherBrowser, path: string, init = {}) =>
  browser.evaluate(`fetch('${path}', ${JSON.stringify(init)}).then(async (response) => {
    const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', await response.arrayBuffer()));
    return [Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join(''), response.headers.get('cache-status')];
  })`);
