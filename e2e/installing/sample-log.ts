import { seededRandom } from '../../core/random';
import { randomSite, randomVisits } from '../../simulator/audience/workload';

export interface Hit {
  atMs: number;
  /** Numbers the visitors from 0. */
  visitor: number;
  path: string;
  status: number;
  bytes: number;
  referrer: string;
  agent: string;
}

export const AGENTS = {
  computer: 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
  phone: 'Mozilla/5.0 (Android 15; Mobile; rv:140.0) Gecko/140.0 Firefox/140.0',
  bot: 'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)',
};

export const START_MS = Date.UTC(2026, 2, 2, 9);

/** The requests of the simulator's own audience, a visit at a time. */
export function* sampleHits(online: number, count: number): Generator<Hit> {
  const random = seededRandom(1);
  const site = randomSite(random);
  let visitor = 0;
  let left = count;
  for (const { startMs, phone, views } of randomVisits(site, online, random)) {
    const who = { visitor: visitor++, agent: phone ? AGENTS.phone : AGENTS.computer, status: 200 };
    const cached = new Set<number>();
    let atMs = START_MS + startMs;
    let referrer = '-';
    for (const { page, stayMs } of views) {
      const path = `/pages/${site.indexOf(page)}.html`;
      const hits = [{ ...who, atMs, path, bytes: page.htmlBytes, referrer }];
      referrer = `https://example.org${path}`;
      for (const { object, bytes } of page.files) {
        if (!cached.has(object)) hits.push({ ...who, atMs: atMs + 300, path: `/files/${object}.jpg`, bytes, referrer });
        cached.add(object);
      }
      yield* hits.slice(0, left);
      left -= hits.length;
      if (left <= 0) return;
      atMs += stayMs;
    }
  }
}

const addressOf = (visitor: number): string => `10.${visitor >> 16}.${(visitor >> 8) & 255}.${visitor & 255}`;

/** A line of the combined format. */
export function combined(hit: Hit, { address = addressOf(hit.visitor), zoneHours = 0 } = {}): string {
  const [, day, month, year, time] = new Date(hit.atMs + zoneHours * 3_600_000).toUTCString().split(' ');
  const zone = `${zoneHours < 0 ? '-' : '+'}${`${Math.abs(zoneHours)}`.padStart(2, '0')}00`;
  const request = `"GET ${hit.path} HTTP/1.1" ${hit.status} ${hit.bytes || '-'}`;
  return `${address} - - [${day}/${month}/${year}:${time} ${zone}] ${request} "${hit.referrer}" "${hit.agent}"`;
}

export function caddy({ atMs, visitor, path, status, bytes, referrer, agent }: Hit): string {
  const headers = { 'User-Agent': [agent], ...(referrer !== '-' && { Referer: [referrer] }) };
  const request = { remote_ip: addressOf(visitor), method: 'GET', host: 'example.org', uri: path, headers };
  return JSON.stringify({ level: 'info', ts: atMs / 1000, msg: 'handled request', request, size: bytes, status });
}
