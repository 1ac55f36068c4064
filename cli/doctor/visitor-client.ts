import type { IncomingMessage } from 'node:http';
import { DEFAULT_LIMITS } from '../../signaling-server/limits';
import { headersOf, type Method, OriginClient } from '../../signaling-server/notary/fetching/origin-client';
import { readBody } from '../../signaling-server/notary/fetching/read-body';
import type { ResponseHeaders } from '../../signaling-server/notary/records/terms';
import { defineSites, type Site } from '../../signaling-server/rooms/sites';

const MAX_REDIRECTS = 8;
const KEPT_BYTES = 4_000_000;

/** Hosts treat browsers and programs differently, and it is a browser's treatment that matters. */
export const BROWSER_HEADERS = {
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  accept: 'text/html,image/avif,image/webp,*/*;q=0.8',
};

/** The notary's client, asking as a visitor does. */
export class VisitorClient extends OriginClient {
  override get(
    path: string,
    headers: Record<string, string>,
    signal: AbortSignal,
    method?: Method,
  ): Promise<IncomingMessage> {
    return super.get(path, { ...headers, ...BROWSER_HEADERS }, signal, method);
  }
}

export const siteAt = (origin: string): Site => defineSites([{ url: origin }])[0] as Site;

export interface Answer {
  /** After any redirects. */
  url: URL;
  redirected: boolean;
  status: number;
  headers: ResponseHeaders;
  body: Buffer;
}

export interface Failure {
  /** Completes "It cannot be reached: …". */
  cause: string;
  fix: string;
}

const FAILURES: [code: RegExp, Failure][] = [
  [/ENOTFOUND|EAI_AGAIN/, { cause: 'its name is not in the DNS', fix: 'Check the spelling, and its DNS record.' }],
  [/ECONNREFUSED/, { cause: 'nothing listens on its port', fix: 'Start it, and check the port.' }],
  [/CERT_HAS_EXPIRED/, { cause: 'its certificate has expired', fix: 'Renew the certificate.' }],
  [/ALTNAME/, { cause: 'its certificate is for another name', fix: 'Get a certificate that has this name.' }],
  [
    /CERT|VERIFY/,
    {
      cause: 'its certificate is not trusted',
      fix: 'Serve the full chain (fullchain.pem) of a public authority. For a private one, set NODE_EXTRA_CA_CERTS.',
    },
  ],
  [/EPROTO|SSL|TLS/, { cause: 'it does not speak TLS on that port', fix: 'Check the port, or set up TLS on it.' }],
];

export function explainFailure(error: unknown): Failure {
  const { code = '', name, message } = error as NodeJS.ErrnoException;
  const cause =
    name === 'AbortError' || /silent|timed out/.test(message) ? 'it gave no answer in time' : message || code;
  const known = FAILURES.find(([pattern]) => pattern.test(code))?.[1];
  return known ?? { cause, fix: 'Check that it is running, and that no firewall blocks its port.' };
}

async function getOnce(url: URL, timeoutMs: number, headers = {}): Promise<Omit<Answer, 'redirected'>> {
  const client = new VisitorClient(siteAt(url.origin), timeoutMs);
  try {
    const response = await client.get(url.pathname + url.search, headers, AbortSignal.timeout(3 * timeoutMs));
    const check = (wireBytes: number): 'too-large' | undefined => (wireBytes > KEPT_BYTES ? 'too-large' : undefined);
    const read = await readBody(response, { keepBytes: KEPT_BYTES, check }, DEFAULT_LIMITS);
    const body = typeof read === 'string' ? Buffer.alloc(0) : read.start;
    return { url, status: response.statusCode ?? 0, headers: headersOf(response, Date.now()), body };
  } finally {
    client.close();
  }
}

/** Fetches a page or a script, and follows redirects. */
export async function visit(start: URL, timeoutMs: number, maxRedirects = MAX_REDIRECTS): Promise<Answer | Failure> {
  let url = start;
  try {
    for (let redirects = 0; redirects <= maxRedirects; redirects++) {
      const answer = await getOnce(url, timeoutMs);
      const { location } = answer.headers;
      if (!location || answer.status < 300 || answer.status >= 400) return { ...answer, redirected: redirects > 0 };
      url = new URL(location, url);
    }
  } catch (error) {
    return explainFailure(error);
  }
  return { cause: 'it redirects without end', fix: "Check the web server's redirect rules." };
}

/** Whether the host sends it whole to a browser that asks if its copy is still good. */
export async function isSentAgain({ url, headers }: Answer, timeoutMs: number): Promise<boolean> {
  const { etag, 'last-modified': modified } = headers;
  const conditions = { ...(etag && { 'If-None-Match': etag }), ...(modified && { 'If-Modified-Since': modified }) };
  const again = await getOnce(url, timeoutMs, conditions).catch(explainFailure);
  return 'status' in again && again.status === 200;
}

export const isLocal = ({ hostname }: URL): boolean => /(^|\.)localhost$|^127\.[\d.]+$|^\[::1\]$/.test(hostname);
