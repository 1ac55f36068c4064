import { concat } from '../../../peer/chunks';

/** The body's tag, and the parts of a page in which the same letters are only text. */
const BODY_OR_TEXT = /<!--.*?-->|<(script|style|title)\b.*?<\/\1|(<body\b(?:"[^"]*"|'[^']*'|[^>"'])*>)/gis;
/** At the bottom, since a site's menu is at the top. */
const STYLE =
  'position:fixed;inset:auto 8px 8px;z-index:2147483647;max-width:36em;margin:0 auto;padding:8px 16px;' +
  'border:1px solid;border-radius:8px;background:#fff4cc;color:#222;font:16px/1.4 system-ui,sans-serif';

/** Adds a box that says that the page is a copy. It needs no script, and is in view even where a policy forbids its style. */
export async function withCopyNotice(page: Response, madeAt: Date): Promise<Response> {
  const headers = new Headers(page.headers);
  if (!headers.get('content-type')?.startsWith('text/html')) return page;
  const when = madeAt.toLocaleString('en-GB', { dateStyle: 'long', timeStyle: 'short' });
  // ASCII reads the same in the page's own encoding.
  const notice = `<dialog open role=status lang=en dir=ltr style="${STYLE}"><form method=dialog style="margin:0">The site is not answering. This is a copy of the public page from ${when}, so it may be out of date, and you are not logged in on it. <button style="all:revert">Close</button></form></dialog>`;
  const bytes = new Uint8Array(await page.arrayBuffer());
  // One character for each byte.
  const body = [...new TextDecoder('latin1').decode(bytes).matchAll(BODY_OR_TEXT)].find(([, , tag]) => tag);
  const at = body ? body.index + body[0].length : bytes.length;
  headers.delete('content-length');
  headers.set('cache-control', 'no-store');
  return new Response(concat([bytes.subarray(0, at), new TextEncoder().encode(notice), bytes.subarray(at)]), {
    headers,
  });
}
