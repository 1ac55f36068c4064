import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { relative, sep } from 'node:path';
import compression from 'compression';
import fresh from 'fresh';
import send from 'send';
import { listingPage } from './listing';
import { type Entry, isPage, locate, mediaType } from './locate';
import { addTag } from './tag';

export interface FolderSite {
  folder: string;
  /** `flower.js`. Without it, pages are served as they are. */
  script?: string;
  /** Changes each page, in place of adding the async tag. */
  editPage?: (page: Buffer) => Buffer;
  /** For all but pages. Without it there are only validators, as from a stock nginx or Apache. */
  cacheControl?: string;
}

/** Any other name is a remote page that has pointed its own name at this machine to read the folder. */
export const isLoopbackHost = (host: string): boolean =>
  /^(([a-z0-9-]+\.)*localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(host);

/** Whether this is one of the names under which the site on this port is served. */
export const isLoopbackOrigin = (origin: string, port: number): boolean =>
  origin.startsWith('http://') && origin.endsWith(`:${port}`) && isLoopbackHost(origin.slice('http://'.length));

const isText = (type: unknown): boolean => /^text\/|[/+](xml|json|javascript)\b/.test(String(type));

// Its types are written for Express, though it needs only Node's request and response.
export const gzip = compression({
  filter: (_, response) => response.statusCode === 200 && isText(response.getHeader('content-type')),
}) as unknown as (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** Serves a folder as a static host would. It reads `site` anew for each request. */
export function folderSite(site: FolderSite): RequestListener {
  return (request, response) => {
    // Few small hosts offer Brotli, so it would flatter the figures.
    request.headers['accept-encoding'] = request.headers['accept-encoding']?.match(/\bgzip[^,]*/)?.[0] ?? 'identity';
    gzip(request, response, () => {
      answer(site, request, response).catch((error: NodeJS.ErrnoException) => {
        if (response.headersSent) response.destroy();
        else refuse(response, error.code === 'EACCES' ? 403 : 500, `This file cannot be read (${error.code}).`);
      });
    });
  };
}

async function answer(site: FolderSite, request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (!isLoopbackHost(request.headers.host ?? '')) return refuse(response, 403, 'Open the demo at localhost.');
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    return refuse(response.setHeader('allow', 'GET, HEAD'), 405, 'The demo serves only static files.');
  }
  const [, pathname = '/', query = ''] = /^([^?]*)(.*)$/.exec(request.url ?? '') ?? [];
  if (site.cacheControl) response.setHeader('cache-control', site.cacheControl);
  if (pathname === '/flower.js') {
    if (!site.script) return refuse(response, 404, 'Sharing is off.');
    // It names the server's port, which changes with each start.
    return sendBuilt(request, response, 'text/javascript; charset=utf-8', Buffer.from(site.script));
  }
  const entry = await locate(site.folder, pathname);
  if (!entry) return refuse(response, 404, 'Not found.');
  const isFolder = entry.stats.isDirectory();
  if (isFolder && !pathname.endsWith('/')) {
    return void response.writeHead(302, { location: `/${pathname.replace(/^[/\\]+/, '')}/${query}` }).end();
  }
  if (!isFolder && !isPage(entry.path)) return sendFile(request, response, site.folder, entry);
  const page = isFolder ? await listingPage(entry.path) : await readFile(entry.path);
  const type = isFolder ? 'text/html' : mediaType(entry.path);
  // A charset in the header would overrule the page's own.
  const undeclared = isUtf8(page) && !/charset|encoding/i.test(page.toString('latin1', 0, 1024));
  const body = site.editPage?.(page) ?? (site.script ? addTag(page, type !== 'text/html') : page);
  sendBuilt(request, response, undeclared ? `${type}; charset=utf-8` : type, body);
}

function sendFile(request: IncomingMessage, response: ServerResponse, folder: string, { path, stats }: Entry): void {
  const type = mediaType(path);
  // `If-Range` needs a strong tag, but a file that may go compressed has two forms and so a weak one.
  const etag = `${isText(type) ? 'W/' : ''}"${Math.floor(stats.mtimeMs).toString(16)}-${stats.size.toString(16)}"`;
  response.setHeader('content-type', type).setHeader('etag', etag);
  const urlPath = relative(folder, path).split(sep).map(encodeURIComponent).join('/');
  send(request, urlPath, { root: folder, cacheControl: false }).pipe(response);
}

function sendBuilt(request: IncomingMessage, response: ServerResponse, type: string, body: Buffer): void {
  const etag = `W/"${createHash('sha256').update(body).digest('hex').slice(0, 16)}"`;
  response.setHeader('etag', etag).setHeader('cache-control', 'no-cache');
  if (fresh({ 'if-none-match': request.headers['if-none-match'] }, { etag })) response.writeHead(304).end();
  else response.setHeader('content-type', type).setHeader('content-length', body.length).end(body);
}

export function refuse(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { 'content-type': 'text/plain', 'cache-control': 'no-cache' }).end(`${message}\n`);
}
