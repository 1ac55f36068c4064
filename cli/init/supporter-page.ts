import { escapeHtml, hashOfScript } from './inline-tag';
import { inAscii, readBuilt } from './script';

export interface SupporterPage {
  html: string;
  /** What a Content-Security-Policy must allow for it. */
  policy: string;
}

const PARTS = ['supporter/page/page.html', 'supporter/page/page.css', 'dist/supporter-page.js'];

/** The text of `flower-support.html`. It holds no token: that is in the link. */
export async function buildSupporterPage(server: string): Promise<SupporterPage> {
  const [page = '', style = '', built = ''] = await Promise.all(PARTS.map(readBuilt));
  const script = inAscii(built);
  const html = page
    .replace('<style></style>', () => `<style>${style}</style>`)
    .replace('</main>', () => `</main>\n    <script data-server="${escapeHtml(server)}">${script}</script>`);
  const { origin } = new URL(server);
  const policy = [
    `script-src ${hashOfScript(script)}`,
    `style-src ${hashOfScript(style)}`,
    'worker-src blob:',
    `connect-src 'self' ${origin} ${origin.replace(/^http/, 'ws')}`,
  ];
  return { html, policy: policy.join('; ') };
}
