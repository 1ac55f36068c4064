import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type OutgoingHttpHeaders, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

export interface TestOrigin {
  url: string;
  requests: { path: string; headers: IncomingHttpHeaders; status(): number }[];
  /** The statuses that one path has been given, in order. */
  statuses(path: string): number[];
  /** Serves a file with an `ETag`, fresh for an hour unless the headers say otherwise. */
  put(path: string, body: string | Buffer, headers?: OutgoingHttpHeaders): void;
  handle(path: string, listener: RequestListener): void;
  stop(): void;
}

function typeOf(path: string): string {
  if (/(\/|\.html)$/.test(path)) return 'text/html';
  return /\.css(\?|$)/.test(path) ? 'text/css' : 'application/octet-stream';
}

/** A real HTTP server that lasts until the test ends. */
export async function startOrigin(host = '127.0.0.1'): Promise<TestOrigin> {
  const routes = new Map<string, RequestListener>();
  const requests: TestOrigin['requests'] = [];
  const server = createServer((request, response) => {
    const path = request.url ?? '';
    requests.push({ path, headers: request.headers, status: () => response.statusCode });
    const route = routes.get(path);
    if (route) route(request, response);
    else response.writeHead(404).end();
  });
  await once(server.listen(0, host), 'listening');
  const stop = (): void => server.close().closeAllConnections();
  onTestFinished(stop);
  return {
    url: `http://localhost:${(server.address() as AddressInfo).port}`,
    requests,
    statuses: (path) => requests.filter((request) => request.path === path).map((request) => request.status()),
    handle: (path, listener) => void routes.set(path, listener),
    stop,
    put(path, body, overrides): void {
      const etag = `"${createHash('sha1').update(body).digest('hex')}"`;
      const headers = { etag, 'content-type': typeOf(path), 'cache-control': 'max-age=3600', ...overrides };
      routes.set(path, (request, response) => {
        for (const [name, value] of Object.entries(headers)) if (value !== undefined) response.setHeader(name, value);
        const isCurrent = headers.etag !== undefined && request.headers['if-none-match'] === headers.etag;
        response.statusCode = isCurrent ? 304 : 200;
        response.end(isCurrent ? undefined : body);
      });
    },
  };
}
