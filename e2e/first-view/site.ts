import { buildInlineTag, type InlineTag } from '../../cli/init/inline-tag';
import type { InstallConfig } from '../../core/install';
import type { Origin } from '../harness/origin';
import { expect, randomBody, randomPicture } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { VisitorOptions, World } from '../harness/world';
import { offering } from '../scenes';

const padding = (size: number, seed: string): string => `/* ${randomBody(size, seed).toString('base64')} */`;

/** What the page loads. Only a style names the second style. */
export const FILES = {
  '/site.css': `@import "colours.css"; ${padding(20_000, 'style')}`,
  '/colours.css': 'h1 { color: rgb(0, 128, 0) }',
  '/library.js': `ran.push('library'); ${padding(30_000, 'library')}`,
  '/deferred.js': "ran.push('deferred')",
  '/module.js': "ran.push('module')",
  '/one.bmp': randomPicture(120_000, 1),
  '/two.bmp': randomPicture(120_000, 2),
};

export const PATHS = Object.keys(FILES);
export const FILE_BYTES = Object.values(FILES).reduce((sum, body) => sum + body.length, 0);

const EVENTS =
  "['DOMContentLoaded', 'load', 'pageshow'].forEach((type) => addEventListener(type, () => ran.push(type)))";
export const RAN = ['inline', 'library', 'last', 'deferred', 'module', 'DOMContentLoaded', 'load', 'pageshow'];

export const pageAround = (tag: string, doctype = '<!doctype html>'): string =>
  `${doctype}<html lang="fr"><head><meta charset="utf-8">${tag}<title>Café &amp; co</title>
<link rel="icon" href="data:,"><script nonce="n">ran = ['inline']; ${EVENTS}</script>
<link rel="stylesheet" href="/site.css"><script src="/library.js"></script>
<script defer src="/deferred.js"></script><script type="module" src="/module.js"></script></head>
<body class="home"><h1>Fête à l'école</h1><p><img src="/one.bmp" width="600" height="600">
<p><img src="/two.bmp" width="600" height="600"><h2 id="end">1 &lt; 2</h2><table height="900"><td>The end</table>
<script nonce="n">ran.push('last'); document.write('<p>Written</p>')</script></body></html>`;

export interface Site {
  origin: Origin;
  tag: InlineTag;
}

/** A site whose home page has the inline tag, on default settings. */
export async function startSite(world: World, consent: InstallConfig['consent'] = 'notice'): Promise<Site> {
  const origin = await world.start(FILES, { install: { consent } });
  const tag = await buildInlineTag({ server: world.server.url, consent });
  origin.set('/', pageAround(tag.html));
  return { origin, tag };
}

/** Two visitors who have read the page, and stay. The notary rests until the second comes. */
export async function twoHolders(
  world: World,
  paths = PATHS,
  page = '/',
  options?: VisitorOptions,
): Promise<Visitor[]> {
  const holders = [await world.visitor(options), await world.visitor(options)];
  for (const holder of holders) {
    await holder.arrive(page);
    await untilShared(holder);
  }
  for (const holder of holders) await offering(holder, paths);
  return holders;
}

export async function untilShared(visitor: Visitor): Promise<void> {
  await visitor.page.waitForFunction('window.flowerCDN');
  await visitor.until((stats) => stats.sharing);
}

/** What a visitor sees of the page, and what its scripts have done. */
export const VIEW = `({
  ran: window.ran,
  title: document.title,
  colour: document.querySelector('h1') && getComputedStyle(document.querySelector('h1')).color,
  pictures: [...document.images].map((image) => image.naturalWidth),
})`;

export const WHOLE_VIEW = { ran: RAN, title: 'Café & co', colour: 'rgb(0, 128, 0)', pictures: [200, 200] };

export const expectWhole = ({ page }: Visitor): Promise<void> =>
  expect.poll(() => page.evaluate(VIEW).catch(String)).toEqual(WHOLE_VIEW);

/** Opens a held page whose style is slow to come. The first paint and the end of the load must both follow it. */
export async function expectStyledFirst(visitor: Visitor, { origin, tag }: Site): Promise<void> {
  origin.set('/late.css', (_, response) => {
    setTimeout(() => response.writeHead(200, { 'content-type': 'text/css' }).end('h1 { color: green }'), 400);
  });
  origin.set('/styled', `<!doctype html><head>${tag.html}<link rel="stylesheet" href="/late.css"></head><h1>Hello`);
  await visitor.arrive('/styled');
  const times = await visitor.page.waitForFunction(() => {
    const [paint] = performance.getEntriesByName('first-contentful-paint');
    const [style] = performance.getEntriesByName(`${location.origin}/late.css`);
    const [view] = performance.getEntriesByType('navigation');
    return paint && style && view.duration && [style.startTime + style.duration, paint.startTime, view.duration];
  });
  const [styledMs, ...laterMs] = await times.jsonValue();
  expect(Math.min(...laterMs)).toBeGreaterThanOrEqual(styledMs);
  expect(await visitor.page.evaluate('wasHeld')).toBe(true);
}

export async function expectCopy(visitor: Visitor): Promise<void> {
  await expectWhole(visitor);
  await expect(visitor.page.getByText(/This is a copy/)).toBeVisible();
}

/** What the origin has sent visitors of the page's files. */
export const fileBytesFrom = (origin: Origin): number => PATHS.reduce((sum, path) => sum + origin.bytesSent(path), 0);

/** Runs before a page's scripts, and notes in `wasHeld` whether the tag held it. */
export function watchForHold(): void {
  const { write } = Document.prototype;
  Document.prototype.write = function (text) {
    if (String(text).endsWith('<plaintext>')) Object.assign(window, { wasHeld: true });
    write.call(this, text);
  };
}
