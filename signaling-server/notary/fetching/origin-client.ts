import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction, type Socket } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import manifest from '../../../package.json' with { type: 'json' };
import type { Site } from '../../rooms/sites';
import type { ResponseHeaders } from '../records/terms';
import type { Failure } from './back-off';

const REQUEST_HEADERS = {
  'User-Agent': `Flower-CDN/${manifest.version} (notary)`,
  'Accept-Encoding': 'gzip, br',
  // The notary often runs on the owner's own network, and must not get what only that network may see. RFC 5737.
  'X-Forwarded-For': '203.0.113.1',
};

/** Cloudflare's bot checks and load balancers set these on any first request. They have no bearing on the bytes. */
const IDLE_COOKIE = /^(__cf_bm|_cfuvid|__cflb|__cfruid|AWSALB(TG)?(CORS)?|GCLB)=/;

const NO_CONNECTION = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|EADDRNOTAVAIL)$|CERT|TLS|SSL|VERIFY/;

/** An origin on `localhost` may listen on either loopback address, and a resolver may know only one. */
const bothLoopbacks: LookupFunction = (_name, _options, found) =>
  found(null, [
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ]);

const SILENT = 'The origin fell silent';

export function kindOfError({ code = '', message }: NodeJS.ErrnoException): Failure['kind'] {
  if (NO_CONNECTION.test(code)) return 'unreachable';
  return message === SILENT || code === 'ETIMEDOUT' ? 'silent' : 'error';
}

export function headersOf(response: IncomingMessage, nowMs: number): ResponseHeaders {
  const entries = Object.entries(response.headersDistinct).map(([name, values = []]) => [name, values.join(', ')]);
  const headers: ResponseHeaders = Object.fromEntries(entries);
  if (response.headers['set-cookie']?.every((cookie) => IDLE_COOKIE.test(cookie))) delete headers['set-cookie'];
  if (Number.isNaN(Date.parse(headers.date ?? ''))) headers.date = new Date(nowMs).toUTCString();
  return headers;
}

export type Method = 'GET' | 'HEAD';

type Host = Pick<Site, 'root' | 'fetchFrom'>;

/** Sends anonymous requests to one origin. The host is fixed here, so no path can lead anywhere else. */
export class OriginClient {
  readonly #site: Host;
  readonly #silenceMs: number;
  readonly #names: URL[];
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;
  readonly #sockets = new Set<Socket>();
  /** The name under which the site answers: the one that the owner gave, unless that redirects to its twin. */
  #root: URL;
  #closedSocketBytes = 0;
  #isClosed = false;

  /** With `twin`, a redirect of a path to the same path under that name is followed. No other is. */
  constructor(site: Host, silenceMs: number, twin?: URL) {
    this.#names = twin ? [site.root, twin] : [];
    this.#site = site;
    this.#root = site.root;
    this.#silenceMs = silenceMs;
    this.#transport = site.fetchFrom.protocol === 'https:' ? https : http;
    this.#agent = new this.#transport.Agent({ keepAlive: true, timeout: silenceMs });
  }

  get receivedBytes(): number {
    return [...this.#sockets].reduce((sum, socket) => sum + socket.bytesRead, this.#closedSocketBytes);
  }

  /** Resolves with the head of the response. Silence, before it or in the body, is an error. */
  async get(
    path: string,
    headers: Record<string, string>,
    signal: AbortSignal,
    method: Method = 'GET',
  ): Promise<IncomingMessage> {
    const root = this.#root;
    const response = await this.#request(root, path, headers, signal, method).catch((error) => {
      this.#root = this.#site.root;
      throw error;
    });
    const twin = this.#names.find((name) => name !== root);
    const isRedirect = Math.floor((response.statusCode ?? 0) / 100) === 3;
    if (!twin || !isRedirect || response.headers.location !== twin.origin + path) return response;
    response.destroy();
    const redirected = await this.#request(twin, path, headers, signal, method);
    this.#root = twin;
    return redirected;
  }

  #request(
    root: URL,
    path: string,
    headers: Record<string, string>,
    signal: AbortSignal,
    method: Method,
  ): Promise<IncomingMessage> {
    if (this.#isClosed) return Promise.reject(new Error('The server is stopping'));
    const fetchFrom = this.#site.fetchFrom.origin === this.#site.root.origin ? root : this.#site.fetchFrom;
    // An origin behind a TLS proxy would otherwise redirect to https.
    const scheme = fetchFrom.protocol !== root.protocol && { 'X-Forwarded-Proto': root.protocol.slice(0, -1) };
    const { hostname, port } = urlToHttpOptions(fetchFrom);
    const siteName = urlToHttpOptions(root).hostname ?? '';
    const options = {
      hostname,
      port,
      path,
      method,
      signal,
      agent: this.#agent,
      timeout: this.#silenceMs,
      servername: isIP(siteName) ? '' : siteName,
      autoSelectFamily: true,
      // Node gives an address up after 250 ms, even one that has answered while a crowd kept this process busy.
      autoSelectFamilyAttemptTimeout: this.#silenceMs / 2,
      lookup: /(^|\.)localhost$/.test(fetchFrom.hostname) ? bothLoopbacks : undefined,
      headers: { Host: root.host, ...REQUEST_HEADERS, ...scheme, ...headers },
    };
    return new Promise((resolve, reject) => {
      let hasResponse = false;
      const request = this.#transport.get(options, (response) => {
        hasResponse = true;
        resolve(response);
      });
      request.on('socket', (socket) => this.#count(socket));
      request.on('timeout', () => request.destroy(new Error(SILENT)));
      request.on('upgrade', (_, socket) => socket.destroy());
      request.on('error', (error: NodeJS.ErrnoException) => {
        // The origin may close an idle connection just as we use it again. Each try uses one up.
        if (request.reusedSocket && !hasResponse && error.code === 'ECONNRESET')
          resolve(this.#request(root, path, headers, signal, method));
        else reject(error);
      });
      request.on('close', () => reject(new Error('The origin closed the connection')));
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#agent.destroy();
  }

  #count(socket: Socket): void {
    if (this.#sockets.has(socket)) return;
    this.#sockets.add(socket);
    socket.once('close', () => {
      this.#closedSocketBytes += socket.bytesRead;
      this.#sockets.delete(socket);
    });
  }
}
