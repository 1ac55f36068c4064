import { Parser } from 'htmlparser2';
import { isPageType } from '../../../signaling-server/notary/pages/read-source';
import { fault, ok, type Verdict } from '../verdict';
import { type Answer, isLocal, visit } from '../visitor-client';

export interface ScriptTag {
  attributes: Record<string, string | undefined>;
  /** Undefined for an inline script, but for our inline tag, which loads this. */
  url?: URL;
  text: string;
}

export interface Page extends Answer {
  html: string;
  base: URL;
  scripts: ScriptTag[];
  /** From its header and its `<meta>` elements. */
  policies: string;
}

const INERT_ELEMENTS = new Set(['noscript', 'template']);

export function readPage(answer: Answer): Page {
  const { body, url, headers } = answer;
  const html = new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[body.toString('hex', 0, 2)]).decode(body);
  const resolve = (href: string | undefined, from: URL): URL | undefined =>
    href && URL.canParse(href, from.href) ? new URL(href, from) : undefined;
  const scripts: ScriptTag[] = [];
  const policies = [headers['content-security-policy'] ?? ''];
  let base: URL | undefined;
  let open: ScriptTag | undefined;
  let inertDepth = 0;
  new Parser({
    onopentag(name, attributes): void {
      if (INERT_ELEMENTS.has(name)) inertDepth++;
      if (inertDepth) return;
      if (name === 'base') base ??= resolve(attributes.href, url);
      if (name === 'meta' && attributes['http-equiv']?.toLowerCase() === 'content-security-policy') {
        policies.push(attributes.content ?? '');
      }
      if (name !== 'script') return;
      open = { attributes, url: resolve(attributes.src ?? attributes['data-flower'], base ?? url), text: '' };
      scripts.push(open);
    },
    ontext(text): void {
      if (open) open.text += text;
    },
    onclosetag(name): void {
      if (INERT_ELEMENTS.has(name)) inertDepth--;
      open = undefined;
    },
  }).end(html);
  return { ...answer, html, base: base ?? url, scripts, policies: policies.join(',') };
}

function judgeHttps(url: URL): Verdict {
  if (url.protocol === 'https:') return ok('https', 'The site is served over HTTPS.');
  if (isLocal(url)) return ok('https', 'Browsers treat localhost as secure. A public site needs HTTPS.');
  return fault(
    'https',
    'The site is served over plain HTTP, where browsers allow no service worker.',
    "Serve it over HTTPS, and redirect http:// to it. Let's Encrypt gives certificates for free.",
  );
}

export async function* checkPage(url: URL, timeoutMs: number): AsyncGenerator<Verdict, Page | undefined> {
  const answer = await visit(url, timeoutMs);
  const wanted = 'Give the URL of a page that anyone can open.';
  if ('cause' in answer) yield fault('page', `${url} cannot be reached: ${answer.cause}.`, answer.fix);
  else if (answer.status !== 200) {
    const isWall = [403, 429, 503].includes(answer.status);
    const fix = isWall ? `${wanted} If a browser can open this one, let this machine through the bot filter.` : wanted;
    yield fault('page', `${answer.url} answers with status ${answer.status}.`, fix);
  } else if (!isPageType(answer.headers['content-type'])) {
    yield fault('page', `${answer.url} is not a page: its type is "${answer.headers['content-type'] ?? ''}".`, wanted);
  } else {
    yield ok('page', answer.redirected ? `${url} leads to ${answer.url}` : url.href);
    yield judgeHttps(answer.url);
    return readPage(answer);
  }
  return undefined;
}
