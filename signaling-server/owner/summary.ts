import type { LookupName } from '../../core/lookup/lookup';
import { baseKey, type Key, localityOf } from '../../core/lookup/ring/keys';
import { supporterLink } from '../../core/protocol/mirrors';
import manifest from '../../package.json' with { type: 'json' };
import { knownReason, REASONS, type Reason } from '../counts/reasons';
import type { CountName } from '../counts/tally';
import { DAY_MS, type History, HOUR_MS, MINUTE_MS, type Period } from '../database/history';
import type { Warning } from '../log';
import { takeCensus } from '../rooms/census';
import type { KnownMirror } from '../rooms/mirrors';
import type { Room } from '../rooms/room';
import type { Services } from '../services';
import { type Figures, figuresOf, type Views, viewsOf } from './figures';

export const RANGES = {
  hour: { spanMs: MINUTE_MS, spans: 60 },
  day: { spanMs: HOUR_MS, spans: 24 },
  month: { spanMs: DAY_MS, spans: 30 },
  year: { spanMs: DAY_MS, spans: 365 },
};
export type Range = keyof typeof RANGES;

export interface SpanFigures extends Figures {
  /** The most at once. */
  online: number;
}

export interface FileBytes {
  site: string;
  path: string;
  bytes: number;
}

export interface Overlay {
  site: string;
  key: Key;
  locality: number;
  peers: number;
  hasDirectory: boolean;
}

export interface SiteState {
  url: string;
  paused: boolean;
  online: number;
}

/** All that the dashboard shows. */
export interface Summary {
  version: string;
  servers: number;
  lookup: LookupName;
  /** All that the server has, whichever was asked for. */
  sites: SiteState[];
  landmarks: string[];
  online: number;
  spanMs: number;
  totals: SpanFigures;
  series: (SpanFigures & { atMs: number })[];
  views: Views;
  /** Dials between peers that were answered. */
  links: { opened: number; failed: number };
  /** What `doctor` made this server fetch and send. It is in none of the totals. */
  doctorBytes: number;
  files: FileBytes[];
  reasons: { reason: Reason; title: string; fix: string; bytes: number; files: FileBytes[] }[];
  /** In the ring's order. */
  overlays: Overlay[];
  /** Undefined if the server admits none. */
  mirrors?: (KnownMirror & { site: string })[];
  /** What the owner sends to a supporter, for each site. Empty if the server admits no mirrors. */
  supporterLinks: string[];
  warnings: Warning[];
}

const TOP_FILES = 10;
const FILES_PER_REASON = 3;
const MAX_OVERLAYS = 2_000;

type Past = Pick<Summary, 'totals' | 'series' | 'views' | 'links' | 'doctorBytes' | 'files' | 'reasons'>;

function addTo(sums: Map<CountName, number>, name: CountName, value: number): void {
  sums.set(name, (sums.get(name) ?? 0) + value);
}

function pastOf(period: Period, spans: number, history: History): Past {
  const bySpan = Array.from({ length: spans }, () => new Map<CountName, number>());
  const sums = new Map<CountName, number>();
  for (const { atMs, name, value } of history.spans(period)) {
    const span = bySpan[(atMs - period.sinceMs) / period.spanMs];
    if (!span) continue;
    addTo(span, name, value);
    addTo(sums, name, value);
  }
  const series = bySpan.map((span, i) => ({
    atMs: period.sinceMs + i * period.spanMs,
    ...figuresOf(span),
    online: span.get('online') ?? 0,
  }));
  const files = history.files(period, TOP_FILES);
  const filesOf = (wanted: string): FileBytes[] =>
    files.filter(({ name }) => name === wanted).map(({ site, path, value }) => ({ site, path, bytes: value }));
  const reasons = [...sums]
    .filter(([name]) => name.startsWith('origin:'))
    .map(([name, bytes]) => {
      const reason = knownReason(name.slice('origin:'.length));
      return { reason, ...REASONS[reason], bytes, files: filesOf(name).slice(0, FILES_PER_REASON) };
    });
  return {
    totals: { ...figuresOf(sums), online: Math.max(...series.map(({ online }) => online)) },
    series,
    views: viewsOf(sums),
    links: { opened: sums.get('links:opened') ?? 0, failed: sums.get('links:failed') ?? 0 },
    doctorBytes: sums.get('doctor') ?? 0,
    files: filesOf('peers'),
    reasons: reasons.sort((a, b) => b.bytes - a.bytes),
  };
}

function overlaysOf(rooms: Room[], { replicator, lookup }: Services): Overlay[] {
  const elsewhere = replicator?.otherServers.censuses.filter(({ site }) => rooms.some(({ url }) => url === site)) ?? [];
  const censuses = [...rooms.map(takeCensus), ...elsewhere];
  // Kelips has no directory peers and no overlays: each peer has a key of its own, and is shown with its locality.
  const isFlat = lookup === 'kelips';
  const directories = new Set(isFlat ? [] : censuses.flatMap(({ ring }) => ring.map(({ key }) => key)));
  const overlays = new Map<Key, Overlay>();
  for (const { site, overlays: sizes } of censuses) {
    for (const [own, size] of sizes) {
      const key = isFlat ? baseKey(own) : own;
      const peers = size + (overlays.get(key)?.peers ?? 0);
      overlays.set(key, { site, key, locality: localityOf(key), peers, hasDirectory: directories.has(key) });
    }
  }
  return [...overlays.values()].sort((a, b) => a.key - b.key).slice(0, MAX_OVERLAYS);
}

/** For one room, or for all. */
export function summarise(rooms: Room[], range: Range, services: Services): Summary {
  void services.save();
  const { spanMs, spans } = RANGES[range];
  const nowMs = Date.now();
  const sinceMs = nowMs - (nowMs % spanMs) - (spans - 1) * spanMs;
  const mirrors = rooms.flatMap((room) => room.mirrors.all.map((mirror) => ({ ...mirror, site: room.url })));
  return {
    version: manifest.version,
    servers: 1 + (services.replicator?.otherServers.count ?? 0),
    lookup: services.lookup,
    sites: services.rooms.map(({ url, controls, online }) => ({ url, paused: controls.paused, online })),
    landmarks: services.settings.landmarks ?? [],
    online: rooms.reduce((sum, room) => sum + room.online, 0),
    spanMs,
    ...pastOf({ spanMs, sinceMs, sites: rooms.map(({ url }) => url) }, spans, services.database.history),
    overlays: overlaysOf(rooms, services),
    mirrors: services.mirrorToken ? mirrors : undefined,
    supporterLinks: rooms.flatMap(({ url }) => (services.mirrorToken ? supporterLink(url, services.mirrorToken) : [])),
    warnings: services.log.warnings.filter(({ atMs }) => nowMs - atMs < HOUR_MS),
  };
}
