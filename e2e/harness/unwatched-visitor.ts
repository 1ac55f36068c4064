import { expect } from '@playwright/test';
import { type Browser, launch, type Page } from 'puppeteer-core';
import { launchOptions } from '../../cli/demo/browser';
import type { Stats } from '../../core/stats';
import { arriveByLink } from './other-site';

/**
 * A visitor in a Chromium of its own, with no debugger on the service worker. Playwright always attaches one, and a
 * worker that is being debugged is never stopped for being idle or slow. Puppeteer lets go of it.
 */
export class UnwatchedVisitor {
  private constructor(
    readonly browser: Browser,
    readonly page: Page,
    private readonly siteUrl: string,
  ) {}

  static async start(siteUrl: string): Promise<UnwatchedVisitor> {
    const { executablePath, args } = await launchOptions();
    const env = { ...process.env, TZ: 'Europe/Paris' };
    const browser = await launch({ executablePath, args: [...args, '--no-sandbox'], env, protocolTimeout: 900_000 });
    await browser.defaultBrowserContext().overridePermissions(new URL(siteUrl).origin, ['microphone']);
    return new UnwatchedVisitor(browser, await browser.newPage(), siteUrl);
  }

  /** Arrives by a link from another site, and waits until the worker controls the page and sharing is on. */
  async joinByLink(path = '/'): Promise<Stats> {
    await arriveByLink(this.page, new URL(path, this.siteUrl).href);
    await this.page.waitForFunction('navigator.serviceWorker.controller && window.flowerCDN');
    await expect.poll(async () => (await this.stats()).sharing).toBe(true);
    return this.stats();
  }

  async saveIn(downloadPath: string): Promise<void> {
    const session = await this.browser.target().createCDPSession();
    await session.send('Browser.setDownloadBehavior', { behavior: 'allow', downloadPath });
  }

  stats(): Promise<Stats> {
    return this.page.evaluate('flowerCDN.stats()') as Promise<Stats>;
  }

  async leave(): Promise<void> {
    if (this.browser.connected) await this.browser.close();
  }
}
