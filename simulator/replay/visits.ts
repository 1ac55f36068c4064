import { mix } from '../../core/ids';
import type { Audience, Visit } from './audience';
import { addVisits } from './browsers';
import type { Request, Traffic } from './traffic';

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

/** Each client's requests, in order. Clients come as they do in the log, which keeps later passes in the cache. */
function* byClient(requests: Request[]): Generator<Request[]> {
  const firsts = new Map<number, number>();
  /** The index of the same client's next request, or 0. */
  const nexts = new Uint32Array(requests.length);
  const isLater = new Uint8Array(requests.length);
  for (let index = requests.length - 1; index >= 0; index--) {
    const { client } = requests[index] as Request;
    const next = firsts.get(client) ?? 0;
    nexts[index] = next;
    if (next) isLater[next] = 1;
    firsts.set(client, index);
  }
  firsts.clear();
  for (const [first, request] of requests.entries()) {
    if (isLater[first]) continue;
    const own = [request];
    for (let index = nexts[first]; index; index = nexts[index]) own.push(requests[index] as Request);
    yield own.sort(inOrder);
  }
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
