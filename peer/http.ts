import type { FileRecord } from '../core/protocol/record';
import { CACHING_HEADERS, type CachingHeaders } from '../core/protocol/signaling';
import { isShareableVary } from '../core/protocol/variants';

const MAX_HEADER_LENGTH = 128;

export const headerOf = ({ headers }: FileRecord, name: string): string | undefined =>
  headers.find(([other]) => other === name)?.[1];

/** Where a response's body lies in its file, and the file's size if the headers give it. */
export function bodySpan({ headers, status }: Response): { offset: number; size?: number } {
  const [, offset = 0, total] = headers.get('content-range')?.match(/^bytes (\d+)-\d+\/(\d+)$/) ?? [];
  const size = status === 206 ? total : !headers.has('content-encoding') && headers.get('content-length');
  return { offset: Number(offset), size: size ? Number(size) : undefined };
}

/** Cut short, so that a full batch of asks stays within the size of a message. */
export const cachingHeadersOf = ({ headers }: Response): CachingHeaders =>
  Object.fromEntries(CACHING_HEADERS.map((name) => [name, headers.get(name)?.slice(0, MAX_HEADER_LENGTH)]));

const has = ({ headers }: Response, name: string, pattern: RegExp): boolean => pattern.test(headers.get(name) ?? '');

/** It may depend on who asked. WordPress and PHP mark a logged-in page with an expiry in the 1980s. */
export const isPersonal = (response: Response): boolean =>
  has(response, 'cache-control', /private|no-store/i) ||
  has(response, 'expires', / 198/) ||
  has(response, 'vary', /cookie|auth|\*/i);

/** As far as a visitor can tell. The notary sees more, such as cookies, and has the last word. */
export const looksShareable = (response: Response, askedAsPicture = false): boolean =>
  (response.status === 200 || response.status === 206) &&
  !response.redirected &&
  !isPersonal(response) &&
  isShareableVary(response.headers.get('vary'), askedAsPicture) &&
  // Such a page cannot stand in for the origin.
  !(has(response, 'content-type', /html/) && has(response, 'cache-control', /no-cache/)) &&
  // These never end.
  !has(response, 'content-type', /multipart|event-stream/);

/** Without the `W/` that a server adds when it compresses. */
export const validatorOf = (header: (name: string) => string | null | undefined): string | undefined =>
  header('etag')?.replace(/^W\//, '') ?? header('last-modified') ?? undefined;

export const validatorIn = (record: FileRecord): string | undefined => validatorOf((name) => headerOf(record, name));

export function isVersionOf(record: FileRecord, { headers }: Response): boolean {
  const validator = validatorOf((name) => headers.get(name));
  return !!validator && validator === validatorIn(record);
}
