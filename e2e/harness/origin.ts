import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pageWith } from './bodies';
import { type OriginFile, sendFile } from './send-file';

export type Handler = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;
export type Route = Buffer | string | OriginFile | Handler;

export interface LoggedRequest {
  method: string;
  /** With its query. */
  path: string;
  headers: IncomingHttpHeaders;
  /** Told by `X-Forwarded-For`, which no browser sends. */
  notary: boolean;
  /** 0 until the response starts. */
  status: number;
  /** Body bytes written so far. */
  bytes: number;
}

/** A site in memory, on loopback. `/` is a blank page with the tag until a test sets another. */
export class Origin {
  readonly log: LoggedRequest[] = [];
  private readonly routes = new Map<string, Route>([['/', pageWith()]]);
  private readonly server = createServer((request, response) => this.answer(request, response));
  private port = 0;

  /** Ends in a slash. */
  get url(): string {
    return `http://localhost:${this.port}/`;
  }

  /** Adds or replaces a file. A path with no query also answers for every query. */
  set(path: string, route: Route): void {
    this.routes.set(path, route);
  }

  remove(path: string): void {
    this.routes.delete(path);
  }

  /** The requests for a path that visitors made, or that the notary made. */
  requests(path: string, by: 'visitors' | 'notary' = 'visitors'): LoggedRequest[] {
    return this.log.filter((entry) => entry.path === path && entry.notary === (by === 'notary'));
  }

  bytesSent(path: string, to: 'visitors' | 'notary' = 'visitors'): number {
    return this.requests(path, to).reduce((sum, entry) => sum + entry.bytes, 0);
  }

  clearLog(): void {
    this.log.length = 0;
  }

  /** After `stop`, this listens on the same port again. */
  async start(): Promise<void> {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
  }

  async stop(): Promise<void> {
    if (!this.server.listening) return;
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = 'GET', url: path = '/', headers } = request;
    const entry = { method, path, headers, notary: 'x-forwarded-for' in headers, status: 0, bytes: 0 };
    this.log.push(entry);
    logWrites(response, entry);
    const route = this.routes.get(path) ?? this.routes.get(path.replace(/\?.*/, ''));
    if (route === undefined) response.writeHead(404, { 'content-type': 'text/plain' }).end('Not found');
    else if (typeof route === 'function') await route(request, response);
    else sendFile(request, response, typeof route === 'string' || Buffer.isBuffer(route) ? { body: route } : route);
  }
}

function logWrites(response: ServerResponse, entry: LoggedRequest): void {
  for (const method of ['write', 'end'] as const) {
    const original = response[method];
    Object.assign(response, {
      [method]: (...args: unknown[]): unknown => {
        const [chunk] = args;
        if (typeof chunk === 'string' || chunk instanceof Uint8Array) entry.bytes += Buffer.byteLength(chunk);
        entry.status = response.statusCode;
        return Reflect.apply(original, response, args);
      },
    });
  }
}
