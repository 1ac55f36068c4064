import { hashText, mix, type ObjectId } from '../../core/ids';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { hasStaticExtension } from '../../core/static-files';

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
  device: 'bot' | 'phone' | 'computer' | 'unknown';
}

export interface StaticFile {
  /** Only for a file that was asked for more than once. Nobody could share the others, which may be most. */
  name: { host: string; path: string } | undefined;
  /** A second hash, which tells it from another file with the same key. */
  check: number;
  kind: 'blocking' | 'picture' | 'media' | 'download';
  /** Its largest response. */
  bytes: number;
  /** 0 until the visits are in order, so that the order of the lines changes nothing. */
  object: ObjectId;
}

/** A browser's request for a page or a static file. A million must fit in memory, so texts are kept as hashes. */
export interface Request {
  client: number;
  site: number;
  device: LogEntry['device'];
  atS: number;
  path: number;
  /** 0 for none. */
  referrer: number;
  /** Undefined for a page. */
  file: StaticFile | undefined;
  /** By its name, so it is no call to an API. */
  isHtml: boolean;
  bytes: number;
  /** `confirmed`: a 304. `again`: whole, though this visit had it already. */
  answer: 'whole' | 'part' | 'confirmed' | 'again';
}

export type FileRequest = Request & { file: StaticFile };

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
  readonly sites = new Set<number>();
  firstS = Infinity;
  lastS = -Infinity;
  /** The log is of a site that has the product already. */
  hasScript = false;
  readonly #requests: Request[] = [];
  readonly #files = new Map<number, StaticFile>();

  add({ atS, address, host, method, path, status, bytes, referrerPath, agent, device }: LogEntry): void {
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
    const isStatic = hasStaticExtension(pathname);
    this.hasScript ||= isScript && answer !== undefined;
    if (!answer || isScript || !(isStatic || PAGE_NAME.test(pathname))) {
      this.otherBytes += bytes;
      return;
    }
    const file = isStatic ? this.#file(host, path, pathname, bytes) : undefined;
    const referrer = referrerPath ? hash(referrerPath) : 0;
    this.sites.add(site);
    const isHtml = !isStatic && /\.html?$/i.test(pathname);
    this.#requests.push({ client, site, device, atS, path: hash(path), referrer, file, isHtml, bytes, answer });
  }

  /** Ends the reading, and frees what only it needed. */
  takeRequests(): Request[] {
    this.#files.clear();
    return this.#requests.splice(0);
  }

  #file(host: string, path: string, pathname: string, bytes: number): StaticFile {
    let key = hash(`${host} ${path}`);
    const check = hash(`${path} ${host}`);
    let file = this.#files.get(key);
    while (file && file.check !== check) file = this.#files.get(++key);
    if (file) file.name ??= { host: host && detached(host), path: detached(path) };
    else {
      const kind = KINDS.find(([pattern]) => pattern.test(pathname))?.[1] ?? 'download';
      file = { name: undefined, check, kind, bytes, object: 0 };
      this.#files.set(key, file);
    }
    file.bytes = Math.max(file.bytes, bytes);
    return file;
  }
}
