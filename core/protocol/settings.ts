import { MAX_FILE_BYTES } from '../allowance';
import type { KelipsSettings } from '../lookup/kelips/settings';

const MB = 1_000_000;

export const PAGE_MODES = ['fallback', 'always', 'never'] as const;

/**
 * Every tunable of a peer. The server sends what the owner changed; the simulator has the papers' presets.
 * A setting travels by its place in this table, so none may move or go, and a new one comes last.
 */
export const DEFAULT_SETTINGS = {
  // Content overlays. The paper's periods are half an hour; a visit lasts minutes, so ours are seconds.
  /** T_gossip. */
  gossipPeriodMs: 15_000,
  /** L_gossip: view entries sent in a round. The paper's is 10. */
  gossipLength: 5,
  /** V_gossip. The paper's is 50. */
  viewSize: 20,
  /** An entry that nobody has heard from for this long leaves the view. About one visit. */
  viewExpiryMs: 60_000,
  /** A summary's size. 8 is the paper's; 16 gives one false positive in 2,000, and each costs a handshake. */
  summaryBitsPerObject: 16,
  /** 0 sizes each summary by its content. The paper sizes all of them for the whole site. */
  summaryObjects: 0,
  /** The share of a peer's list that must change before it pushes; the paper's lowest. Keepalives carry the rest. */
  pushThreshold: 0.1,
  /** A page's files arrive together, so they go in one push. */
  pushDelayMs: 50,
  /** With `replyTimeoutMs`, this sets how soon a dead directory peer is noticed. */
  keepalivePeriodMs: 4_000,
  /** T_dead: three lost keepalives. */
  memberExpiryMs: 13_000,
  /** S_co: a larger overlay splits. The paper's is 100; each member is a link in the directory peer's page. */
  maxOverlaySize: 48,
  /** False is the paper's way: a member that misses in its view goes to the origin. */
  askDirectory: true,
  /** How many of the view's holders are dialled ahead of need. Any one may have left or be out of reach. */
  enoughHolders: 3,
  /** The most holders that a lookup gives, and that a download uses. N_p of the hybrid-delivery paper. */
  maxHolders: 6,

  // D-ring.
  /** How often a directory peer checks its successor, one finger and its neighbours' summaries. */
  stabilisePeriodMs: 4_000,
  /** Successors kept, so that the ring outlives that many failures in a row, less one. */
  successors: 4,
  /** Other directory peers of the site whose summaries are kept. The paper's is 2. */
  neighbours: 24,
  /** How often a directory peer asks the server for contacts, which is how split rings meet. */
  mergePeriodMs: 30_000,
  /** Longer than a dial that fails, so that the link's verdict comes first. */
  replyTimeoutMs: 4_500,
  /** URLs that the owner runs in several places. With none, locality comes from the time zone. */
  landmarks: [] as string[],

  // Links.
  /** A handshake takes a third of a second; the rest allows for the other side being between two pages. */
  dialTimeoutMs: 4_000,
  /** How long a pair that could not connect is left alone. */
  blockedForMs: 120_000,
  /** Idle links close, so that the machine can sleep. */
  linkIdleMs: 30_000,
  /** A directory peer may have one more for each member and ring contact. */
  maxLinks: 16,
  /** How long a peer stays online with no page open: the gap between a click and the next page's script. */
  pageGraceMs: 3_000,

  // Patience with peers. Past any of these, the origin answers.
  /** Counted from the request, and anew when a holder is dialled, reached or linked. */
  firstByteMs: 800,
  /** It has no effect, since no page is held back. It keeps its place in the table, and `--set` accepts it. */
  holdPageMs: 250,
  /** A holder that sends nothing for this long, or for four round trips, has stalled. */
  stallMs: 300,
  /** Asked of one holder and not yet received. Less leaves the path idle; much more collapses SCTP. */
  windowBytes: 256 * 1024,
  /** A larger file is streamed, and announced as it starts. */
  largeFileBytes: MB,
  /** The least rates that peers must give, unless the origin was measured slower still. */
  minLargeBps: 8_000_000,
  minSmallBps: 2_000_000,
  /** For holders that are themselves waiting for the origin. */
  minFollowBps: 1_000_000,
  /** A larger download is left to the origin. */
  maxDownloadBytes: MAX_FILE_BYTES,
  /** Fetched in one view for pages that the visitor may never open. */
  maxSpeculativeBytes: 4 * MB,
  /** When pages themselves come from peers. They are often personal, so by default only if the origin fails. */
  pages: 'fallback' as (typeof PAGE_MODES)[number],

  /** A regular expression, from `--exclude`. On a page that it matches, nothing is kept, asked for or reported. */
  excluded: '',

  // What a visitor gives.
  maxUploadBps: 25_000_000,
  /** While uploads delay a link by more than this, they slow down, so that the visitor's own traffic gets through. */
  maxUploadDelayMs: 200,
  maxUploadBytesPerDay: 250 * MB,
  maxStoreBytes: 250 * MB,

  /** What the owner changed of the other lookup's own settings. */
  kelips: {} as Partial<KelipsSettings>,
  /** True is the paper's way: gossip goes to any contact. Here that would cost the owner a handshake a round. */
  dialForGossip: false,
  /** Public pages stand in for a failing origin even if they are marked `no-cache` or `must-revalidate`. */
  stalePages: false,
  /** From `--assets`: the folders on other origins whose files are shared too. */
  assets: [] as string[],
};

export type Settings = typeof DEFAULT_SETTINGS;

/** Whether the owner has kept this path out of sharing. One that cannot be decoded is taken to be. */
export function isExcluded({ excluded }: Settings, path: string): boolean {
  try {
    return !!excluded && new RegExp(excluded, 'i').test(decodeURIComponent(path));
  } catch {
    return true;
  }
}

/** By place in the table, which keeps the names out of `flower.js`. */
export type PackedSettings = Record<number, unknown>;

export const packSettings = (changed: Partial<Settings>): PackedSettings =>
  Object.fromEntries(
    Object.keys(DEFAULT_SETTINGS).flatMap((name, place) =>
      name in changed ? [[place, changed[name as keyof Settings]]] : [],
    ),
  );

export const unpackSettings = (changed: PackedSettings): Settings =>
  Object.fromEntries(
    Object.entries(DEFAULT_SETTINGS).map(([name, value], place) => [name, changed[place] ?? value]),
  ) as Settings;
