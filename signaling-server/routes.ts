import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

const ROUTES = new Map<string, () => string>([
  ['/', () => 'This is a Flower-CDN signaling server.\n'],
  ['/healthz', () => 'ok\n'],
  // A stock PeerJS client that was given no id asks for one.
  ['/peerjs/id', randomUUID],
]);

/** Unlike the URL parser, this accepts any request target. */
export function splitTarget(target = '/'): { path: string; query: URLSearchParams } {
  const [path = ''] = target.split('?', 1);
  return { path: path.replace(/(?<=.)\/$/, ''), query: new URLSearchParams(target.slice(path.length)) };
}

export function serveRoute(request: IncomingMessage, response: ServerResponse, info: object): void {
  const { path } = splitTarget(request.url);
  const route = path === '/info' ? (): string => JSON.stringify(info) : ROUTES.get(path);
  response.setHeader('Content-Type', path === '/info' ? 'application/json' : 'text/plain');
  response.setHeader('Cache-Control', 'no-store');
  response.setHeader('Access-Control-Allow-Origin', '*');
  if (!route) response.writeHead(404).end('Not found\n');
  else if (request.method === 'GET' || request.method === 'HEAD') response.end(route());
  else response.writeHead(405, { Allow: 'GET, HEAD' }).end();
}
