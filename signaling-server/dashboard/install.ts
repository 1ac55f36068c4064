import type { Summary } from '../owner/summary';
import { siteName } from '../owner/wording';
import { fill } from './elements';

/** `chosen` is empty for all sites. A worker sees only its own folder, so a site under a path has flower.js there. */
export function showInstallAdvice({ sites }: Summary, chosen: string): void {
  const roots = chosen ? [chosen] : sites.map(({ url }) => url);
  const [folder, other] = new Set(roots.map((root) => new URL(root).pathname));
  fill('script-place', roots.length === 1 ? siteName(roots[0] as string) : 'each site');
  fill('script-tag', `<script async src="${other ? '/SITE-FOLDER/' : folder}flower.js"></script>`);
}
