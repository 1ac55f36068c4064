import { LONE_BYTES_PER_DAY, MAX_FILE_BYTES } from '../core/allowance';
import type { Rate } from './admission/token-bucket';

const KB = 1024;
const MB = 1024 * KB;
const DAY_S = 86_400;

const rate = (burst: number, perSecond: number): Rate => ({ burst, perSecond });

/** Every limit of the server. An address is an IPv4 address or an IPv6 /64; it may be a whole school. */
export const DEFAULT_LIMITS = {
  // Sockets.
  /** The largest honest message is an `ASK` for 64 of the longest paths, each with its headers. */
  maxMessageBytes: 192 * KB,
  /** Unread by the other side. It holds several of the largest records. */
  maxBufferedBytes: 4 * MB,
  maxBufferedBytesInAll: 64 * MB,
  /** A hidden tab's timers fire once a minute. */
  silenceMs: 75_000,
  sweepPeriodMs: 5_000,
  /** Fewer if the process may not open so many files. */
  maxVisitors: 50_000,
  /** So that a crowd that comes all at once leaves time for those who are in. */
  joinsInAll: rate(4_000, 2_000),
  /** With more than this waiting at once, handshakes would come too late for any visitor, so the rest are dropped. */
  maxMessagesPerTurn: 10_000,
  /** How fast a stopping server lets its visitors go, unless that would take too long. */
  goodbyesPerSecond: 2_000,
  maxGoodbyeMs: 5_000,
  renewalPeriodMs: 10_000,
  /** A directory peer that dials 60 links again sends about 600 messages at once. */
  messagesPerConnection: rate(3_000, 150),
  /** What it sends, and the answers that it asks for. */
  bytesPerConnection: rate(16 * MB, 256 * KB),
  maxConnectionsPerAddress: 4_000,
  joinsPerAddress: rate(4_000, 100),
  messagesPerAddress: rate(100_000, 10_000),
  bytesPerAddress: rate(128 * MB, 4 * MB),
  /** What its reports may add to the counts. The rate is 100 Mbit/s. */
  reportedBytesPerAddress: rate(4096 * MB, 12 * MB),
  /** The table of addresses forgets the one that was seen least recently. */
  maxAddresses: 100_000,

  // Mirrors.
  /** On each server. With more visitors than this online, they have each other. */
  maxVisitorsPerMirror: 200,
  /** Three lost statuses. Its visitors lose time on a mirror that has vanished. */
  mirrorSilenceMs: 16_000,

  // STUN. Each new link asks once for each network interface.
  stunPerAddress: rate(2_000, 200),
  stunInAll: rate(20_000, 10_000),

  // The notary, for each site.
  /** After this long, an ask gets `pending` and a page's answer goes out with what is ready. */
  patienceMs: 1_000,
  maxOpenAsksPerConnection: 4_096,
  maxOpenAsks: 50_000,
  /** As many as one browser opens. Large files have slots of their own, so that small ones never wait for them. */
  smallFetches: 6,
  largeFetches: 2,
  largeFileBytes: 1 * MB,
  maxQueuedFetches: 8_192,
  maxFileBytes: MAX_FILE_BYTES,
  /** Decoded, for a body that is compressed or states no length: this is where a bomb or an endless body stops. */
  maxUnsizedBytes: 64 * MB,
  /** How much of a page or stylesheet is searched for links. */
  maxParsedBytes: 2 * MB,
  maxLinksPerSource: 5_000,
  /** The longest that the origin may send nothing. */
  originSilenceMs: 10_000,
  smallFetchMs: 60_000,
  largeFetchMs: 30 * 60_000,
  /** For files that only one visitor has wanted. A tenth of the day's saving comes on top. */
  loneBytesPerDay: LONE_BYTES_PER_DAY,
  fetchesPerAddress: rate(10_000, 100),
  /** Fetches that end in a refusal: this is where a flood of invented URLs stops. */
  missesPerAddress: rate(200, 1),
  fetchedBytesPerAddress: rate(4096 * MB, (4096 * MB) / DAY_S),
  maxPageRecords: 128,
  maxPageBytes: 64 * KB,
  /** Of a large file's size, for each download: what may go on links that are made before anyone asks for it. */
  dialAheadShare: 0.01,
  rereadPageMs: 60_000,
  rereadSitemapMs: 6 * 60 * 60_000,
  /** With `robots.txt`. Each is searched as far as a page is. */
  maxSitemaps: 16,
  disputeMs: 10 * 60_000,
  /** The first wait for an origin or a file that fails. It doubles, up to half a minute. */
  probePeriodMs: 2_000,
  maxRetryAfterMs: 60 * 60_000,
  /** For each of the notary's tables: records, links, wanted URLs and received URLs. */
  maxTableBytes: 32 * MB,
};

export type Limits = typeof DEFAULT_LIMITS;
