import type { LookupName } from '../../core/lookup/lookup';
import { baseKey, type Key, localityOf } from '../../core/lookup/ring/keys';
import manifest from '../../package.json' with { type: 'json' };
import { knownReason, REASONS, type Reason } from '../counts/reasons';
import { DAY_MS, HOUR_MS, MINUTE_MS, type Period } from '../database/history';
import type { Warning } from '../log';
import { takeCensus } from '../rooms/census';
import type { KnownMirror } from '../rooms/mirrors';
import type { Room } from '../rooms/room';
import type { Services } from '../services';

export const RANGES = {
  hour: { spanMs: MINUTE_MS, spans: 60 },
  day: { spanMs: HOUR_MS, spans: 24 },
  month: { spanMs: DAY_MS, spans: 30 },
  year: { spanMs: DAY_MS, spans: 365 },
};
export type Range = keyof typeof RANGES;

/** Bytes as the origin sends them, so compressed where it compresses. */
export interface Figures {
  peersBytes: number;
  originBytes: number;
  notaryBytes: number;
  /** What the origin sent to mirrors. */
  mirrorBytes: number;
  signalingBytes: number;
  scriptBytes: number;
  /** `peersBytes` less the four costs. It may be negative. */
  savedBytes: number;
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

/** All that the dashboard shows. */
export interface Summary {
  version: string;
  servers: number;
  lookup: LookupName;
  sites: { url: string; paused: boolean }[];
  landmarks: string[];
  online: number;
  spanMs: number;
  totals: Figures;
  series: (Figures & { atMs: number })[];
  files: FileBytes[];
  reasons: { reason: Reason; title: string; fix: string; bytes: number; files: FileBytes[] }[];
  /** In the ring's order. */
  overlays: Overlay[];
  /** Undefined if the server admits none. */
  mirrors?: (KnownMirror & { site: string })[];
  warnings: Warning[];
}

const TOP_FILES = 10;
const FILES_PER_REASON = 3;
const MAX_OVERLAYS = 2_000;

const noFigures = (): Figures => ({
  peersBytes: 0,
  originBytes: 0,
  notaryBytes: 0,
  mirrorBytes: 0,
  signalingBytes: 0,
  scriptBytes: 0,
  savedBytes: 0,
  online: 0,
});

function historyOf(
  period: Period,
  spans: number,
  { database, rooms }: Services,
): Pick<Summary, 'totals' | 'series' | 'files' | 'reasons'> {
  const series = Array.from({ length: spans }, (_, i) => ({
    atMs: period.sinceMs + i * period.spanMs,
    ...noFigures(),
  }));
  const totals = noFigures();
  const byReason = new Map<string, number>();
  for (const { atMs, site, name, value } of database.history.spans(period)) {
    const span = series[(atMs - period.sinceMs) / period.spanMs];
    const room = rooms.find(({ url }) => url === site);
    if (!span || !room) continue;
    if (name === 'online') {
      span.online += value;
      totals.online = Math.max(totals.online, span.online);
      continue;
    }
    const isOrigin = name.startsWith('origin:');
    if (isOrigin) byReason.set(name, (byReason.get(name) ?? 0) + value);
    const field = isOrigin ? 'originBytes' : name === 'visitors' ? 'scriptBytes' : (`${name}Bytes` as keyof Figures);
    const bytes = name === 'visitors' ? value * room.notary.script.bytes : value;
    for (const figures of [span, totals]) {
      figures[field] += bytes;
      if (!isOrigin) figures.savedBytes += name === 'peers' ? bytes : -bytes;
    }
  }
  const files = database.history.files(period, TOP_FILES);
  const filesOf = (wanted: string): FileBytes[] =>
    files.filter(({ name }) => name === wanted).map(({ site, path, value }) => ({ site, path, bytes: value }));
  const reasons = [...byReason].map(([name, bytes]) => {
    const reason = knownReason(name.slice('origin:'.length));
    return { reason, ...REASONS[reason], bytes, files: filesOf(name).slice(0, FILES_PER_REASON) };
  });
  return { totals, series, files: filesOf('peers'), reasons: reasons.sort((a, b) => b.bytes - a.bytes) };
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
  const site = rooms.length === 1 ? rooms[0]?.url : undefined;
  const mirrors = rooms.flatMap((room) => room.mirrors.all.map((mirror) => ({ ...mirror, site: room.url })));
  return {
    version: manifest.version,
    servers: 1 + (services.replicator?.otherServers.count ?? 0),
    lookup: services.lookup,
    sites: services.rooms.map(({ url, controls }) => ({ url, paused: controls.paused })),
    landmarks: services.settings.landmarks ?? [],
    online: rooms.reduce((sum, room) => sum + room.online, 0),
    spanMs,
    ...historyOf({ spanMs, sinceMs, site }, spans, services),
    overlays: overlaysOf(rooms, services),
    mirrors: services.mirrorToken ? mirrors : undefined,
    warnings: services.log.warnings.filter(({ atMs }) => nowMs - atMs < HOUR_MS),
  };
}
