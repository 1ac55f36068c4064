import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** What a test driver's page must do to follow a link. Playwright's and Puppeteer's both can. */
interface ClickingPage<Answer> {
  goto(url: string): Promise<unknown>;
  click(selector: string): Promise<void>;
  waitForNavigation(): Promise<Answer>;
}

/**
 * Reaches `url` as most visitors do: by a click on another site, here `127.0.0.1`, which to a browser has nothing to do
 * with `localhost`. `page.goto` is a typed address, which sends other headers and is cached under another key.
 */
export async function arriveByLink<Answer>(page: ClickingPage<Answer>, url: string): Promise<Answer> {
  const href = new URL(url).href.replaceAll('&', '&amp;');
  const site = createServer((_, response) => {
    response.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store', connection: 'close' });
    response.end(
      `<!doctype html><title>Another site</title><link rel="icon" href="data:,"><a href="${href}">A link</a>`,
    );
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  try {
    await page.goto(`http://127.0.0.1:${(site.address() as AddressInfo).port}/`);
    const [answer] = await Promise.all([page.waitForNavigation(), page.click('a')]);
    return answer;
  } finally {
    site.close();
    site.closeAllConnections();
  }
}
