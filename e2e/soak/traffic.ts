import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser } from '@playwright/test';
import { VISITOR_CONTEXT } from '../../cli/demo/browser';
import { seededRandom } from '../../core/random';
import { pageWith, randomBody, randomPicture, sha256 } from '../harness/bodies';
import type { Origin } from '../harness/origin';
import { Visitor } from '../harness/visitor';

const PAGES = 8;
const ZONES = ['Europe/Paris', 'Europe/Paris', 'Europe/Paris', 'America/New_York'];
const NEWS = '/news.jpg';
const NEWS_PERIOD_MS = 25_000;
/** The promise is a minute, and the rest is for the answer's way. */
const MAX_STALE_MS = 62_000;

/** A site, and visitors who click through it, check every byte and leave without warning. */
export class Traffic {
  readonly faults: string[] = [];
  readonly totals = { visitors: 0, views: 0, filesChecked: 0, peerBytes: 0, originBytes: 0, longestStaleMs: 0 };
  private readonly hashes = new Map<string, string>();
  /** Each version of a file that is replaced again and again, though it may be cached for a year. */
  private readonly news: { hash: string; sinceMs: number }[] = [];
  private readonly random = seededRandom(1);

  constructor(
    private readonly origin: Origin,
    private readonly browser: Browser,
    readonly endMs: number,
  ) {
    const add = (path: string, body: Buffer) => {
      origin.set(path, body);
      this.hashes.set(path, sha256(body));
      return path;
    };
    const pages = Array.from({ length: PAGES }, (_, page) => `/${page}.html`);
    const menu = [...pages, NEWS].map((path) => `<a href="${path}">${path}</a>`).join(' ');
    origin.set('/', pageWith(menu));
    for (const [page, path] of pages.entries()) {
      const pictures = [20_000, 90_000, 250_000].map((size) => add(`/${page}-${size}.bmp`, randomPicture(size, page)));
      const report = add(`/${page}.zip`, randomBody(1_500_000, page));
      origin.set(
        path,
        pageWith(`${menu} <a href="${report}">Report</a>${pictures.map((src) => `<img src="${src}">`).join('')}`),
      );
    }
    this.publishNews();
  }

  async run(visitorsAtOnce: number): Promise<void> {
    const timer = setInterval(() => this.publishNews(), NEWS_PERIOD_MS);
    const lane = async () => {
      while (Date.now() < this.endMs) await this.visit().catch((error) => this.faults.push(error.message));
    };
    await Promise.all(Array.from({ length: visitorsAtOnce }, lane));
    clearInterval(timer);
  }

  /** Half of the site, so that the visitors must get the rest from each other. */
  async fetchHalf(visitor: Visitor): Promise<void> {
    for (const path of [...this.hashes.keys()].slice(0, this.hashes.size / 2)) await this.check(visitor, path);
  }

  fetchOne(visitor: Visitor): Promise<void> {
    return this.check(visitor, this.pick([...this.hashes.keys()].slice(0, this.hashes.size / 2)));
  }

  private async visit(): Promise<void> {
    const context = await this.browser.newContext({ ...VISITOR_CONTEXT, timezoneId: this.pick(ZONES) });
    const visitor = new Visitor(context, await context.newPage(), this.origin.url);
    const { page } = visitor;
    this.totals.visitors++;
    try {
      await visitor.join();
      await this.checkNews(visitor);
      for (let views = 1 + this.random() * 6; views >= 1 && Date.now() < this.endMs; views--) {
        const next = Math.floor(this.random() * PAGES);
        await sleep(500 + this.random() * 3_000);
        await Promise.all([page.waitForEvent('load'), page.click(`a[href="/${next}.html"]`)]);
        const pictures = await page.evaluate(() =>
          Promise.all([...document.images].map((image) => image.decode().then(() => image.getAttribute('src')))),
        );
        for (const path of pictures) await this.check(visitor, path);
        if (this.random() < 0.4) await this.check(visitor, `/${next}.zip`);
        this.totals.views++;
      }
      const { bytes } = await visitor.until(({ sharing }) => sharing);
      this.totals.peerBytes += bytes.peers;
      this.totals.originBytes += bytes.origin;
      this.faults.push(...visitor.console.filter((line) => line.startsWith('uncaught')));
    } finally {
      await visitor.leave();
    }
  }

  private async check(visitor: Visitor, path: string): Promise<void> {
    const download = await visitor.download(path);
    this.totals.filesChecked++;
    if (download.sha256 !== this.hashes.get(path))
      this.faults.push(`${path} had wrong bytes, with status ${download.status}`);
  }

  private async checkNews(visitor: Visitor): Promise<void> {
    const askedAtMs = Date.now();
    const download = await visitor.download(NEWS);
    const version = this.news.findIndex(({ hash }) => hash === download.sha256);
    const staleMs = askedAtMs - (this.news[version + 1]?.sinceMs ?? askedAtMs);
    this.totals.longestStaleMs = Math.max(this.totals.longestStaleMs, staleMs);
    if (version < 0 || staleMs > MAX_STALE_MS) this.faults.push(`${NEWS} was version ${version}, ${staleMs} ms stale`);
  }

  private publishNews(): void {
    const body = randomBody(100_000, `news ${this.news.length}`);
    this.origin.set(NEWS, { body, headers: { 'cache-control': 'public, max-age=31536000' } });
    this.news.push({ hash: sha256(body), sinceMs: Date.now() });
  }

  private pick<Item>(items: Item[]): Item {
    return items[Math.floor(this.random() * items.length)];
  }
}
