import { hashOfScript } from './inline-tag';
import { readBuilt } from './script';

export const BUSY_PAGE_NAME = 'flower-busy.html';

/** The text of `flower-busy.html`, and its script's hash for a Content-Security-Policy. */
export async function buildBusyPage(): Promise<{ html: string; hash: string }> {
  const [page, built] = await Promise.all([readBuilt('client/busy-page/page.html'), readBuilt('dist/busy-page.js')]);
  const script = built.trim();
  const html = page.replace('</main>', () => `</main>\n    <script data-flower-busy>${script}</script>`);
  return { html, hash: hashOfScript(script) };
}
