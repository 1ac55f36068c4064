import type { IncomingMessage } from 'node:http';
import { isAssetPath, urlOf } from '../../../core/protocol/assets';
import { conditionalHeaders } from '../../../core/protocol/conditions';
import type { RefusalReason } from '../../../core/protocol/record';
import { type Variant, varyNames } from '../../../core/protocol/variants';
import type { Limits } from '../../limits';
import type { Site } from '../../rooms/sites';
import type { Source } from '../pages/link-index';
import { isPageType, isStyleType, readSource, resolveLinks } from '../pages/read-source';
import { isSitemapPath, readSitemap } from '../pages/sitemap';
import { isStaticPath } from '../permission/paths';
import {
  hasSameStrongTag,
  isMarkedPrivate,
  pageTermsOf,
  type ResponseHeaders,
  type Terms,
  termsOf,
  updatedHeaders,
} from '../records/terms';
import { isSameBody } from '../records/variants';
import type { Failure } from './back-off';
import type { Slot } from './fetch-queue';
import { headersOf, kindOfError, type OriginClient } from './origin-client';
import { type Body, readBody } from './read-body';
import { letsSiteRead, senderFor, withRangeSupport } from './request';

export interface Inspection {
  path: string;
  /** Which new body is worth its bytes: any, only a page's, a sitemap's, or none. */
  wants: 'file' | 'page' | 'sitemap' | 'confirmation';
  /** The headers of the version that we have. They make the request conditional. */
  stored?: ResponseHeaders;
  variant?: Variant;
  /** The headers of another variant, which may well have the same body. */
  likely?: ResponseHeaders;
  slot: Slot;
  /** Pays for bytes of the body, or says that it cannot. */
  spend(bytes: number): boolean;
}

export type Finding =
  /** With no digest, the stored version was confirmed, or the likely one. */
  | {
      is: 'shareable';
      headers: ResponseHeaders;
      terms: Terms;
      arrivedAtMs: number;
      wasConditional: boolean;
      digest?: Body['digest'];
      source?: Source;
    }
  /** A page that cannot be shared still shows which files are public. */
  | { is: 'refused'; because: RefusalReason; source?: Source }
  | ({ is: 'failed'; cause: string } & Failure)
  | { is: 'unaffordable'; neededBytes: number }
  /** It has a new body, which was not wanted. */
  | { is: 'unread' }
  /** It is large, and must wait for a slot. */
  | { is: 'deferred' };

interface Context {
  client: OriginClient;
  site: Site;
  limits: Limits;
  stalePages?: boolean;
}

const judge = (headers: ResponseHeaders, { stalePages }: Context): Terms | RefusalReason =>
  isPageType(headers['content-type']) ? pageTermsOf(headers, stalePages) : termsOf(headers);

/** Reading a short error page to its end keeps the connection, which costs the owner less than a new one. */
const DRAINED_BYTES = 8_192;

/** Fetches a path once, as a stranger, and says what it found. It never throws. */
export async function inspect(inspection: Inspection, context: Context): Promise<Finding> {
  const { path, stored, likely, variant, slot } = inspection;
  const { limits } = context;
  const abort = new AbortController();
  const deadlines = [
    setTimeout(() => slot.isLarge || abort.abort(), limits.smallFetchMs),
    setTimeout(() => abort.abort(), limits.largeFetchMs),
  ];
  let response: IncomingMessage | undefined;
  try {
    const accept = inspection.wants === 'page' ? 'text/html,*/*;q=0.8' : '*/*';
    const send = senderFor(path, { accept, ...variant }, context, abort.signal);
    const same = likely && compare((await send({}, 'HEAD')).resume(), likely, context);
    if (same) return same;
    if (likely && inspection.wants === 'confirmation') return { is: 'unread' };
    response = await send(conditionalHeaders(stored?.etag, stored?.['last-modified']));
    const finding = await examine(response, inspection, context);
    return finding.is === 'shareable' && finding.digest
      ? { ...finding, headers: await withRangeSupport(finding.headers, send) }
      : finding;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return { is: 'failed', cause: message || String(code), kind: kindOfError(error as NodeJS.ErrnoException) };
  } finally {
    for (const deadline of deadlines) clearTimeout(deadline);
    if (response?.complete && response.readableLength <= DRAINED_BYTES) response.resume();
    else response?.destroy();
  }
}

function compare(head: IncomingMessage, likely: ResponseHeaders, context: Context): Finding | undefined {
  const arrivedAtMs = Date.now();
  const headers = { ...likely, ...headersOf(head, arrivedAtMs) };
  const terms = judge(headers, context);
  if (head.statusCode !== 200 || typeof terms === 'string' || !isSameBody(likely, headersOf(head, arrivedAtMs)))
    return undefined;
  return { is: 'shareable', headers, terms, arrivedAtMs, wasConditional: true };
}

async function examine(response: IncomingMessage, inspection: Inspection, context: Context): Promise<Finding> {
  const { path, stored } = inspection;
  const { site } = context;
  const arrivedAtMs = Date.now();
  const status = response.statusCode ?? 0;
  const headers = headersOf(response, arrivedAtMs);
  if (status >= 500 || status === 429)
    return { is: 'failed', cause: `Status ${status}`, ...failureOf(status, headers) };
  if (stored && (status === 304 || (status === 200 && hasSameStrongTag(stored, headers)))) {
    const updated = status === 304 ? updatedHeaders(stored, headers) : headers;
    const terms =
      isAssetPath(path) && !letsSiteRead(headers, site) && status === 200 ? 'no-cors' : judge(updated, context);
    if (typeof terms === 'string') return { is: 'refused', because: terms };
    return { is: 'shareable', headers: updated, terms, arrivedAtMs, wasConditional: true };
  }
  if (status >= 300 && status < 400 && headers.location) {
    // It is not followed. But where strangers are sent is as public as a link's target.
    const links = resolveLinks([{ url: headers.location, kind: 'link' }], urlOf(site.root.origin, path), site, 1);
    // A missing sitemap may lead anywhere, such as to a login.
    for (const target of links.keys()) if (inspection.wants === 'sitemap' && !isSitemapPath(target)) links.clear();
    const source = inspection.wants === 'sitemap' ? { isPage: false, isSitemap: true, links } : { isPage: true, links };
    return { is: 'refused', because: 'redirects', source };
  }
  // A page in place of a static file is an error page or a bot wall, whatever its status.
  if (
    status !== 200 ||
    (isPageType(headers['content-type']) && (isStaticPath(path) || isAssetPath(path) || inspection.wants === 'sitemap'))
  ) {
    return { is: 'refused', because: 'bad-status' };
  }
  if (isAssetPath(path) && !letsSiteRead(headers, site)) return { is: 'refused', because: 'no-cors' };
  return examineBody(response, { headers, arrivedAtMs }, inspection, context);
}

/** `Retry-After` is in seconds, or is a date by the origin's clock. */
function failureOf(status: number, { 'retry-after': after = '', date = '' }: ResponseHeaders): Failure {
  const askedMs = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.parse(date);
  const retryAfterMs = askedMs > 0 ? askedMs : undefined;
  if (status === 429) return { kind: 'limited', retryAfterMs };
  return { kind: status === 503 || retryAfterMs ? 'busy' : 'error', retryAfterMs };
}

async function examineBody(
  response: IncomingMessage,
  { headers, arrivedAtMs }: { headers: ResponseHeaders; arrivedAtMs: number },
  { path, wants, stored, slot, spend }: Inspection,
  context: Context,
): Promise<Finding> {
  const { site, limits } = context;
  const type = headers['content-type'] ?? '';
  const hasLinks = isPageType(type) || isStyleType(type) || wants === 'sitemap';
  const terms = judge(headers, context);
  if (typeof terms === 'string' && !hasLinks) return { is: 'refused', because: terms };
  if (wants === 'confirmation' || (wants === 'page' && !isPageType(type))) return { is: 'unread' };

  let neededBytes = 0;
  const check = (wireBytes: number): 'deferred' | 'unaffordable' | undefined => {
    if (wireBytes <= neededBytes) return undefined;
    if (wireBytes > limits.largeFileBytes && !slot.grow()) return 'deferred';
    const moreBytes = wireBytes - neededBytes;
    neededBytes = wireBytes;
    return spend(moreBytes) ? undefined : 'unaffordable';
  };
  const body = await readBody(response, { keepBytes: hasLinks ? limits.maxParsedBytes : 0, check }, limits);
  if (body === 'deferred') return { is: body };
  if (body === 'unaffordable') return { is: body, neededBytes };
  if (typeof body === 'string') return { is: 'refused', because: body };
  let source: Source | undefined;
  if (wants === 'sitemap') source = readSitemap(path, body.start, site, limits.maxLinksPerSource);
  else if (hasLinks) source = await readSource(path, body.start, type, site, limits.maxLinksPerSource);
  if (source?.isPage) source.stranger = isMarkedPrivate(headers['cache-control']) ? 'private' : 'public';
  if (source?.isPage && varyNames(headers.vary).includes('cookie')) source.variesByCookie = true;
  if (typeof terms === 'string') return { is: 'refused', because: terms, source };
  return {
    is: 'shareable',
    headers,
    terms,
    arrivedAtMs,
    wasConditional: stored !== undefined,
    digest: body.digest,
    source,
  };
}
