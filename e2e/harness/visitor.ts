import type { BrowserContext, Page, Response } from '@playwright/test';
import { readStats, untilStats } from '../../cli/demo/page-stats';
import type { Stats } from '../../core/stats';
import type { Announcements } from './announcements';
import { arriveByLink } from './other-site';

/** A response as the page saw it. */
export interface Download {
  status: number;
  url: string;
  headers: Record<string, string>;
  size: number;
  sha256: string;
  elapsedMs: number;
}

/** One browser context, which is one peer. */
export class Visitor {
  /** Console output and uncaught errors of its pages and its worker. */
  readonly console: string[] = [];

  constructor(
    readonly context: BrowserContext,
    readonly page: Page,
    private readonly siteUrl: string,
    /** A world's visitors have them. Those that are measured do not, since watching takes time. */
    readonly announcements?: Announcements,
  ) {
    context.on('console', (message) => this.console.push(`${message.type()}: ${message.text()}`));
    context.on('weberror', (error) => this.console.push(`uncaught: ${error.error().stack}`));
  }

  /** Loads a page, and does not wait for the product. */
  open(path = '/'): Promise<Response | null> {
    return this.page.goto(new URL(path, this.siteUrl).href);
  }

  /** Loads a page, and waits until the worker controls it and sharing is on. */
  async join(path = '/'): Promise<Stats> {
    await this.open(path);
    return this.untilSharing();
  }

  /** As `open`, but by a click on another site. */
  arrive(path = '/'): Promise<Response | null> {
    return arriveByLink(this.page, new URL(path, this.siteUrl).href);
  }

  /** As `join`, but by a click on another site. */
  async joinByLink(path = '/'): Promise<Stats> {
    await this.arrive(path);
    return this.untilSharing();
  }

  private async untilSharing(): Promise<Stats> {
    await this.page.waitForFunction('navigator.serviceWorker.controller', null, { timeout: 15_000 });
    return this.until((stats) => stats.sharing);
  }

  stats(): Promise<Stats> {
    return readStats(this.page);
  }

  until(wanted: (stats: Stats) => unknown, timeoutMs?: number): Promise<Stats> {
    return untilStats(this.page, wanted, timeoutMs);
  }

  /** Fetches from the page. It rejects if the fetch or its body fails. */
  download(path: string, init?: RequestInit): Promise<Download> {
    return this.page.evaluate(
      async ({ path, init }) => {
        const startMs = performance.now();
        const response = await fetch(path, init);
        const body = await response.arrayBuffer();
        const elapsedMs = performance.now() - startMs;
        const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', body));
        return {
          status: response.status,
          url: response.url,
          headers: Object.fromEntries(response.headers),
          size: body.byteLength,
          sha256: Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join(''),
          elapsedMs,
        };
      },
      { path, init },
    );
  }

  /** Reloads the page past every cache and the worker, as Shift and the reload button do. */
  async hardReload(): Promise<void> {
    const session = await this.context.newCDPSession(this.page);
    await Promise.all([this.page.waitForNavigation(), session.send('Page.reload', { ignoreCache: true })]);
  }

  /** Stops the service worker, as a browser stops an idle one. */
  async stopWorker(): Promise<void> {
    const session = await this.context.newCDPSession(this.page);
    await session.send('ServiceWorker.enable');
    await session.send('ServiceWorker.stopAllWorkers');
    await session.detach();
  }

  /** Empties the HTTP cache, and leaves the product's store as it is. */
  async clearHttpCache(): Promise<void> {
    const session = await this.context.newCDPSession(this.page);
    await session.send('Network.clearBrowserCache');
    await session.detach();
  }

  /** Closes the browser. */
  leave(): Promise<void> {
    return this.context.close();
  }
}
