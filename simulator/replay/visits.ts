import { mix } from '../../core/ids';
import type { Audience, Visit } from './audience';
import { addVisits } from './browsers';
import type { Request } from './request-table';
import type { Traffic } from './traffic';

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

export function findVisits(traffic: Traffic): Audience {
  const audience: Audience = { visits: [], robots: { requests: 0, bytes: 0 }, pagelessBytes: 0, callBytes: 0 };
  const { crawlers, requests } = traffic;
  const hasFiles = requests.files.length > 0;
  for (const [client, own] of traffic.takeClients()) {
    const before = audience.visits.length;
    // Behind a proxy, in a log with no agents, everybody is one client.
    const isCrawler = crawlers.has(client) && own.length < requests.rows;
    if (isCrawler || (hasFiles && !own.some(({ file }) => file))) {
      audience.robots.requests += own.length;
      for (const { bytes } of own) audience.robots.bytes += bytes;
    } else addVisits(own.sort(inOrder), audience);
    for (const visit of audience.visits.slice(before)) visit.keepIn(requests);
  }
  audience.visits.sort((a, b) => a.startS - b.startS || byContent(a, b));
  let files = 0;
  for (const visit of audience.visits) {
    for (const { file } of visit.requests) if (file) file.object ||= mix(++files) * 2 ** 16 + (files & 0xffff);
  }
  return audience;
}
