import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path';
import fresh from 'fresh';
import { contentType } from 'mime-types';
import parseRange from 'range-parser';
import { sha256 } from './bodies';

export interface OriginFile {
  body: Buffer | string;
  /** These replace the defaults, and `null` removes one. */
  headers?: Record<string, string | null>;
}

const BOUNDARY = 'range-boundary';

/** Answers as a web server does for a file: validators, 304, `Range` and `If-Range`. */
export function sendFile(request: IncomingMessage, response: ServerResponse, file: OriginFile): void {
  const body = typeof file.body === 'string' ? Buffer.from(file.body) : file.body;
  const hash = sha256(body);
  const type = contentType(extname(new URL(request.url ?? '/', 'http://localhost').pathname) || '.html');
  const headers = {
    'content-type': type || 'application/octet-stream',
    'cache-control': String(type).startsWith('text/html') ? 'no-cache' : 'public, max-age=3600',
    'accept-ranges': 'bytes',
    etag: `"${hash.slice(0, 16)}"`,
    'last-modified': lastModified(`${request.headers.host}${request.url} ${hash}`),
  };
  for (const [name, value] of [...Object.entries(headers), ...Object.entries(file.headers ?? {})]) {
    if (value === null) response.removeHeader(name);
    else response.setHeader(name, value);
  }
  const { 'cache-control': _forProxies, ...conditions } = request.headers;
  if (fresh(conditions, response.getHeaders())) response.writeHead(304).end();
  else sendRanges(request, response, body);
}

const versions = new Map<string, string>();

/** Each new version is dated a second after the last, so that a file replaced at once still gets a new date. */
function lastModified(version: string): string {
  const date = versions.get(version) ?? new Date(Date.UTC(2024, 0, 1, 0, 0, versions.size)).toUTCString();
  versions.set(version, date);
  return date;
}

function sendRanges(request: IncomingMessage, response: ServerResponse, body: Buffer): void {
  const end = (status: number, bytes: Buffer): void => {
    response.writeHead(status, { 'content-length': bytes.length }).end(request.method === 'HEAD' ? undefined : bytes);
  };
  const ranges = askedRanges(request, response, body.length);
  if (!ranges) {
    end(200, body);
    return;
  }
  const parts = ranges.map(({ start, end }) => ({
    range: `bytes ${start}-${end}/${body.length}`,
    bytes: body.subarray(start, end + 1),
  }));
  if (parts.length <= 1) {
    response.setHeader('content-range', parts[0]?.range ?? `bytes */${body.length}`);
    end(parts[0] ? 206 : 416, parts[0]?.bytes ?? Buffer.alloc(0));
    return;
  }
  const type = response.getHeader('content-type');
  response.setHeader('content-type', `multipart/byteranges; boundary=${BOUNDARY}`);
  const pieces = parts.flatMap(({ range, bytes }) => [
    Buffer.from(`\r\n--${BOUNDARY}\r\nContent-Type: ${type}\r\nContent-Range: ${range}\r\n\r\n`),
    bytes,
  ]);
  end(206, Buffer.concat([...pieces, Buffer.from(`\r\n--${BOUNDARY}--\r\n`)]));
}

/** Undefined means the whole file; an empty list means that no range can be satisfied. */
function askedRanges(request: IncomingMessage, response: ServerResponse, size: number): parseRange.Range[] | undefined {
  const { range, 'if-range': condition } = request.headers;
  if (!range?.startsWith('bytes=') || !response.hasHeader('accept-ranges')) return undefined;
  const strong = [response.getHeader('etag'), response.getHeader('last-modified')].filter((v) => !/^W\//.test(`${v}`));
  if (condition && !strong.includes(condition)) return undefined;
  // range-parser refuses a suffix longer than the file, which RFC 9110 takes as the whole file.
  const ranges = parseRange(
    size,
    range.replace(/(?<=[=,]\s*-)\d+/g, (length) => String(Math.min(Number(length), size))),
  );
  if (ranges === -2) return undefined;
  return ranges === -1 ? [] : ranges;
}
