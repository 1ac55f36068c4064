import { hashText, mix } from '../../core/ids';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { hasStaticExtension } from '../../core/static-files';
import { NO_ROW, type Request, RequestTable, type StaticFile } from './request-table';

/** One line of an access log, in any format. */
export interface LogEntry {
  /** Seconds since 1970. */
  atS: number;
  address: string;
  /** Empty unless the log names the site. */
  host: string;
  method: string;
  /** With its query. */
  path: string;
  status: number;
  bytes: number;
  referrerPath: string;
  agent: string;
  device: Request['device'];
  /** What it is, where more is known than its name. */
  known?: 'page' | 'file' | 'unshared';
}

const ANSWERS: Record<number, Request['answer']> = { 200: 'whole', 206: 'part', 304: 'confirmed' };
const PAGE_NAME = /\/[^./]*$|\.([sx]?html?|php|aspx?|jsp|cgi)$/i;
/** The worker goes by the request's destination, which a log lacks. */
const KINDS: [RegExp, StaticFile['kind']][] = [
  [/\.(css|m?js|woff2?|[ot]tf|eot)$/i, 'blocking'],
  [/\.(a?png|jpe?g|gif|webp|avif|jxl|svg|ico|bmp)$/i, 'picture'],
  [/\.(mp[34]|m4[asv]|web[ma]|og[agv]|opus|wav|flac|aac|mov)$/i, 'media'],
];

/** Signed, which the engine stores with no allocation. */
const hash = (text: string): number => hashText(text) | 0;

/** A part of a string keeps the whole alive, and here the whole is a block of the log. */
const detached = (text: string): string => Buffer.from(text).toString();

/** All that the replay needs of a log. */
export class Traffic {
  readonly total = { requests: 0, bytes: 0 };
  readonly bots = { requests: 0, bytes: 0 };
  /** Errors, redirects, posts, feeds and the like. */
  otherBytes = 0;
  /** Clients that read robots.txt, whatever they call themselves. */
  readonly crawlers = new Set<number>();
  /** The number of each, by its hash. */
  readonly sites = new Map<number, number>();
  firstS = Infinity;
  lastS = -Infinity;
  /** The log is of a site that has the product already. */
  hasScript = false;
  readonly requests = new RequestTable();
  /** Each client's latest row, which leads to its earlier ones. */
  readonly #latestRows = new Map<number, number>();
  /** Places in the table's files. */
  readonly #files = new Map<number, number>();

  add({ atS, address, host, method, path, status, bytes, referrerPath, agent, device, known }: LogEntry): void {
    this.total.requests++;
    this.total.bytes += bytes;
    this.firstS = Math.min(this.firstS, atS);
    this.lastS = Math.max(this.lastS, atS);
    const pathname = path.includes('?') ? path.slice(0, path.indexOf('?')) : path;
    const site = hash(host);
    const client = mix(mix(hashText(agent) + site) + hashText(address)) | 0;
    if (pathname === '/robots.txt') this.crawlers.add(client);
    if (device === 'bot' || pathname === '/robots.txt') {
      this.bots.requests++;
      this.bots.bytes += bytes;
      return;
    }
    const answer = method === 'GET' && path.length <= MAX_PATH_LENGTH ? ANSWERS[status] : undefined;
    const isScript = pathname.endsWith('/flower.js');
    const isStatic = known ? known === 'file' : hasStaticExtension(pathname);
    const isPage = known ? known === 'page' : PAGE_NAME.test(pathname);
    this.hasScript ||= isScript && answer !== undefined;
    if (!answer || isScript || !(isStatic || isPage)) {
      this.otherBytes += bytes;
      return;
    }
    const subject = isStatic ? this.#file(host, path, pathname, bytes) : hash(path);
    const referrer = referrerPath ? hash(referrerPath) : 0;
    if (!this.sites.has(site)) this.sites.set(site, this.sites.size);
    const isHtml = !isStatic && /\.html?$/i.test(pathname);
    const request = { site: this.sites.get(site) as number, device, atS, referrer, isHtml, bytes, answer };
    this.#latestRows.set(client, this.requests.add(request, subject, isStatic, this.#latestRows.get(client) ?? NO_ROW));
  }

  /** Ends the reading, and frees what only it needed. It gives each client with its requests, in the log's order. */
  *takeClients(): Generator<[client: number, requests: Request[]]> {
    this.#files.clear();
    for (const [client, row] of this.#latestRows) yield [client, this.requests.list(row).reverse()];
    this.#latestRows.clear();
  }

  /** Gives its place in the table's files. */
  #file(host: string, path: string, pathname: string, bytes: number): number {
    const { files } = this.requests;
    let key = hash(`${host} ${path}`);
    const check = hash(`${path} ${host}`);
    let place = this.#files.get(key);
    while (place !== undefined && files[place]?.check !== check) place = this.#files.get(++key);
    if (place === undefined) {
      const kind = KINDS.find(([pattern]) => pattern.test(pathname))?.[1] ?? 'download';
      this.#files.set(key, files.length);
      return files.push({ name: undefined, path: hash(path), check, kind, bytes, object: 0 }) - 1;
    }
    const file = files[place] as StaticFile;
    file.name ??= { host: host && detached(host), path: detached(path) };
    file.bytes = Math.max(file.bytes, bytes);
    return place;
  }
}
