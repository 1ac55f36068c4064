import CachePolicy from 'http-cache-semantics';
import type { RefusalReason } from '../../../core/protocol/record';
import { isShareableVary } from '../../../core/protocol/variants';

/** Lower-case names; a repeated header's values are joined. */
export type ResponseHeaders = Record<string, string>;

/** On what terms a response may be shared. Times count from its arrival. */
export interface Terms {
  validMs: number;
  freshMs: number;
  revalidate: boolean;
  /** How long past `validMs` the record stays good while the origin fails. */
  staleIfErrorMs: number;
}

export const MAX_VALID_MS = 60_000;
const MIN_HEURISTIC_MS = 2_000;
/** A record that is valid for less would be stale on arrival. */
const MIN_EXPLICIT_MS = 1_000;
/** The visitor confirms each use with the origin, so the record itself may last a while. */
const REVALIDATED_VALID_MS = 10_000;

/** Hop-by-hop headers, those about the encoded body, and those about one request's way through proxies. */
const UNRECORDED =
  /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|date|age|content-(encoding|length|md5|digest)|alt-svc|via|cache-status|server-timing|nel|report-to|cf-(ray|cache-status)|x-(cache(-hits)?|served-by|timer|amz-cf-.*|amz-id-2|(.*-)?request-id))$/;

const listOf = (value = ''): string[] =>
  value
    .toLowerCase()
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

const nameOf = (directive: string): string => directive.replace(/\s*=.*/, '');

export const hasValidator = (headers: ResponseHeaders): boolean => Boolean(headers.etag || headers['last-modified']);

export const isMarkedPrivate = (cacheControl?: string): boolean =>
  listOf(cacheControl).some((directive) => ['private', 'no-store'].includes(nameOf(directive)));

export function recordedHeaders(headers: ResponseHeaders): [string, string][] {
  const hopByHop = listOf(headers.connection);
  return Object.entries(headers).filter(([name]) => !UNRECORDED.test(name) && !hopByHop.includes(name));
}

/** The lifetime that RFC 9111 gives a response in a shared cache, or in a browser's. */
function lifetimeMs(headers: ResponseHeaders, directives: string[], shared: boolean): number {
  // The library takes `proxy-revalidate` for a lifetime of zero, and knows only lower case.
  const cacheControl = directives.filter((directive) => directive !== 'proxy-revalidate').join(',');
  const response = { status: 200, headers: { ...headers, 'cache-control': cacheControl } };
  return new CachePolicy({ headers: {} }, response, { shared, immutableMinTimeToLive: 0 }).maxAge() * 1000;
}

function objection(headers: ResponseHeaders): RefusalReason | undefined {
  if ('set-cookie' in headers) return 'sets-cookie';
  if (!isShareableVary(headers.vary, /^image\//i.test(headers['content-type'] ?? ''))) return 'varies';
  const forCaches = ['cache-control', 'cdn-cache-control', 'surrogate-control'];
  if (forCaches.some((name) => isMarkedPrivate(headers[name]))) return 'not-cacheable';
  if (/^(text\/event-stream|multipart\/x-mixed-replace)/i.test(headers['content-type'] ?? '')) return 'not-cacheable';
  // Chromium encodes such bytes twice in a response that the worker builds.
  if (recordedHeaders(headers).some(([, value]) => /[\x80-\xff]/.test(value))) return 'not-cacheable';
  return undefined;
}

/** Judges the headers of a 200. They must hold a `date`. */
export function termsOf(headers: ResponseHeaders): Terms | RefusalReason {
  const refusal = objection(headers);
  if (refusal) return refusal;
  const directives = listOf(headers['cache-control']);
  const has = (...names: string[]): boolean => directives.some((directive) => names.includes(nameOf(directive)));
  const ageMs = Math.max(0, Number.parseInt(headers.age ?? '', 10) || 0) * 1000;
  const sharedMs = lifetimeMs(headers, directives, true) - ageMs;
  const freshMs = Math.max(0, lifetimeMs(headers, directives, false) - ageMs);
  const isExplicit = has('max-age', 's-maxage') || 'expires' in headers;
  const isNoCache = has('no-cache') || listOf(headers.pragma).includes('no-cache');
  const browsersAskAgain = (has('max-age') || 'expires' in headers) && freshMs === 0;
  const revalidate = isNoCache || browsersAskAgain || (isExplicit && sharedMs < MIN_EXPLICIT_MS);
  if ((revalidate || !isExplicit) && !hasValidator(headers)) return 'not-cacheable';

  const allowance = directives.find((directive) => nameOf(directive) === 'stale-if-error');
  let staleIfErrorMs = isNoCache || has('must-revalidate', 'proxy-revalidate', 's-maxage') ? 0 : Infinity;
  if (allowance && !isNoCache && !has('must-revalidate', 'proxy-revalidate')) {
    staleIfErrorMs = Number(/\d+/.exec(allowance)?.[0] ?? 0) * 1000;
  }
  if (revalidate) return { validMs: REVALIDATED_VALID_MS, freshMs: 0, revalidate, staleIfErrorMs };
  const validMs = Math.min(MAX_VALID_MS, isExplicit ? sharedMs : Math.max(MIN_HEURISTIC_MS, sharedMs));
  return { validMs, freshMs, revalidate, staleIfErrorMs };
}

/**
 * A page may stand in for a failing origin though it has no validator and no lifetime, as WordPress's have none.
 * With `stalePages` it may even where its headers say no. Either way it is never used while the origin answers.
 */
export function pageTermsOf(headers: ResponseHeaders, stalePages = false): Terms | RefusalReason {
  const terms = termsOf(headers);
  if (typeof terms === 'object') return stalePages ? { ...terms, staleIfErrorMs: Infinity } : terms;
  const isForbidden = /no-cache|revalidate|s-maxage|stale-if-error/i.test(
    `${headers['cache-control']} ${headers.pragma}`,
  );
  if (objection(headers) || (isForbidden && !stalePages)) return terms;
  return { validMs: MAX_VALID_MS, freshMs: 0, revalidate: true, staleIfErrorMs: Infinity };
}

/** Some origins ignore conditions. A 200 with the same strong tag says as much as a 304. */
export const hasSameStrongTag = (before: ResponseHeaders, after: ResponseHeaders): boolean =>
  before.etag?.startsWith('"') === true &&
  ['etag', 'last-modified', 'content-length'].every((name) => before[name] === after[name]);

/** The stored headers as a 304 updates them. It has no body, so what it says of one is ignored. */
export function updatedHeaders(stored: ResponseHeaders, confirmation: ResponseHeaders): ResponseHeaders {
  const { age: _, ...kept } = stored;
  // nginx's 304 has the strong form of a tag that its compressed 200 weakens, and the 200 is what visitors get.
  const updates = Object.entries(confirmation).filter(
    ([name]) => !/^(etag|content-(type|encoding|length))$/.test(name),
  );
  return { ...kept, ...Object.fromEntries(updates) };
}
