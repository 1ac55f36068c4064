import { mix } from '../../core/ids';
import { addVisits } from './browsers';
import type { Request, Traffic } from './traffic';

export interface Visit {
  /** The first is a page, and each later page is a click. */
  requests: Request[];
  startS: number;
  /** The same browser's last visit, which left it the worker and its files. */
  earlier: Visit | undefined;
  // What a log does not say. Each round of the replay draws these anew.
  startMs: number;
  endMs: number;
  uploads: boolean;
  hasCompany: boolean;
}

export interface Audience {
  /** In order of their start. */
  visits: Visit[];
  /** Crawlers, and clients that never take a static file and so run no script. */
  robots: { requests: number; bytes: number };
  /** Files asked for with no page of the site open: links and pictures on other sites. */
  pagelessBytes: number;
  /** Calls that a page's scripts made. */
  callBytes: number;
}

/** A log has whole seconds. Within one, a page comes before its files, and the rest must not depend on the lines' order. */
const inOrder = (a: Request, b: Request): number =>
  a.atS - b.atS ||
  Number(!!a.file) - Number(!!b.file) ||
  a.path - b.path ||
  a.bytes - b.bytes ||
  a.referrer - b.referrer;

function byContent({ requests: a }: Visit, { requests: b }: Visit): number {
  let order = 0;
  for (let i = 0; !order && i < Math.min(a.length, b.length); i++) order = inOrder(a[i] as Request, b[i] as Request);
  return order || a.length - b.length || (a[0] as Request).device.localeCompare((b[0] as Request).device);
}

/** Each client's requests, in order. Sorting packed numbers is several times quicker than sorting the objects. */
function* byClient(requests: Request[]): Generator<Request[]> {
  const keys = BigInt64Array.from(requests, ({ client }, index) => (BigInt(client) << 32n) + BigInt(index)).sort();
  let own: Request[] = [];
  for (const key of keys) {
    const request = requests[Number(key & 0xffffffffn)] as Request;
    if (own[0] && own[0].client !== request.client) {
      yield own.sort(inOrder);
      own = [];
    }
    own.push(request);
  }
  if (own.length) yield own.sort(inOrder);
}

export function findVisits(traffic: Traffic): Audience {
  const audience: Audience = { visits: [], robots: { requests: 0, bytes: 0 }, pagelessBytes: 0, callBytes: 0 };
  const { crawlers } = traffic;
  const requests = traffic.takeRequests();
  const hasFiles = requests.some(({ file }) => file);
  for (const own of byClient(requests)) {
    const { client } = own[0] as Request;
    const before = audience.visits.length;
    // Behind a proxy, in a log with no agents, everybody is one client.
    const isCrawler = crawlers.has(client) && own.length < requests.length;
    if (isCrawler || (hasFiles && !own.some(({ file }) => file))) {
      audience.robots.requests += own.length;
      for (const { bytes } of own) audience.robots.bytes += bytes;
    } else addVisits(own, audience);
    // An array that has grown keeps room to spare, which a million visits cannot afford.
    for (const visit of audience.visits.slice(before)) visit.requests = visit.requests.slice();
  }
  audience.visits.sort((a, b) => a.startS - b.startS || byContent(a, b));
  let files = 0;
  for (const visit of audience.visits) {
    for (const { file } of visit.requests) if (file) file.object ||= mix(++files) * 2 ** 16 + (files & 0xffff);
  }
  return audience;
}
