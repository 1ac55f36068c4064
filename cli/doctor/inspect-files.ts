import type { IncomingMessage } from 'node:http';
import { urlOf } from '../../core/protocol/assets';
import { DEFAULT_LIMITS } from '../../signaling-server/limits';
import { type Finding, type Inspection, inspect } from '../../signaling-server/notary/fetching/inspect';
import type { Method } from '../../signaling-server/notary/fetching/origin-client';
import { isStyleType } from '../../signaling-server/notary/pages/read-source';
import { mayRequest, NO_EVIDENCE } from '../../signaling-server/notary/permission/may-request';
import { siteAt, VisitorClient } from './visitor-client';

export const MAX_FILES = 100;
/** The files that are read whole, to be compared with the notary's copies, weigh this together. Each is sent twice. */
const SAMPLE_BYTES = 50_000;
/** No larger file is read. */
const MAX_READ_BYTES = 500_000;
/** For a file that states no length, as compressed text often does not. */
const UNSIZED_BYTES = 20_000;
const LANES = 6;

/** Asks one origin about one file, and remembers what the answer's head said. */
class FileClient extends VisitorClient {
  method: Method = 'HEAD';
  type = '';
  bytes = UNSIZED_BYTES;

  override async get(path: string, headers: Record<string, string>, signal: AbortSignal): Promise<IncomingMessage> {
    const response = await super.get(path, headers, signal, this.method);
    this.type = response.headers['content-type'] ?? '';
    this.bytes = Number(response.headers['content-length'] ?? UNSIZED_BYTES);
    return response;
  }
}

export interface Inspected extends Pick<FileClient, 'type' | 'bytes'> {
  finding: Finding;
  /** It has been read whole, and the notary is to read it too. */
  isSample?: boolean;
}

async function look(page: URL, path: string, depth: 'head' | 'body', timeoutMs: number): Promise<Inspected> {
  const client = new FileClient(siteAt(new URL(urlOf(page.origin, path)).origin), timeoutMs);
  let readBytes = 0;
  const spend = (bytes: number): boolean => {
    readBytes += bytes;
    return readBytes <= MAX_READ_BYTES;
  };
  const ask = (method: Method, wants: Inspection['wants']): Promise<Finding> => {
    client.method = method;
    const inspection = { path, wants, slot: { isLarge: false, grow: () => true }, spend };
    return inspect(inspection, { site: siteAt(page.origin), client, limits: DEFAULT_LIMITS });
  };
  let finding = await (depth === 'head' ? ask('HEAD', 'confirmation') : ask('GET', 'file'));
  // Some hosts refuse a HEAD, or answer it with other headers. This GET is dropped once its headers are here.
  if (depth === 'head' && finding.is !== 'unread') finding = await ask('GET', 'confirmation');
  client.close();
  const { type, bytes } = client;
  const isHuge = finding.is === 'unread' && bytes > DEFAULT_LIMITS.maxFileBytes;
  return { finding: isHuge ? { is: 'refused', because: 'too-large' } : finding, type, bytes };
}

/** `work` may add to `items`. */
async function inLanes(items: string[], work: (item: string) => Promise<void>): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < Math.min(items.length, MAX_FILES)) await work(items[next++] as string);
  };
  await Promise.all(Array.from({ length: LANES }, lane));
}

/** The smallest picture, since proxies rewrite those most, and the smallest files of all. */
function chooseSample(files: [string, Inspected][]): string[] {
  const bySize = files
    .filter(([, { finding, bytes }]) => ['unread', 'shareable'].includes(finding.is) && bytes <= MAX_READ_BYTES)
    .sort(([, a], [, b]) => a.bytes - b.bytes);
  const first = bySize.find(([, { type }]) => type.startsWith('image/')) ?? bySize[0];
  let leftBytes = SAMPLE_BYTES;
  return bySize.flatMap((file) => {
    leftBytes -= file[1].bytes;
    return leftBytes >= 0 || file === first ? file[0] : [];
  });
}

/**
 * Judges these files, and those that the stylesheets among them name, by the notary's own rules. The owner pays for each
 * byte, so it reads only the stylesheets and a sample of the files that `mayBeSample`. For the rest it asks for headers.
 */
export async function inspectFiles(
  page: URL,
  files: string[],
  mayBeSample: (path: string) => boolean,
  timeoutMs: number,
): Promise<Map<string, Inspected>> {
  const paths = [...new Set(files)];
  const seen = new Map<string, Inspected>();
  await inLanes(paths, async (path) => {
    const head = await look(page, path, 'head', timeoutMs);
    const isStyle = isStyleType(head.type) && head.bytes <= MAX_READ_BYTES;
    const inspected = isStyle ? await look(page, path, 'body', timeoutMs) : head;
    seen.set(path, inspected);
    const style = 'source' in inspected.finding && isStyle ? inspected.finding.source : undefined;
    for (const linked of style?.links.keys() ?? []) {
      const isPermitted = mayRequest({ ...NO_EVIDENCE, path: linked, isEmbedded: true }, Date.now());
      if (isPermitted && !paths.includes(linked)) paths.push(linked);
    }
  });
  const inOrder = new Map(paths.slice(0, MAX_FILES).map((path) => [path, seen.get(path) as Inspected]));
  await inLanes(chooseSample([...inOrder].filter(([path]) => mayBeSample(path))), async (path) => {
    const known = inOrder.get(path) as Inspected;
    const whole = known.finding.is === 'unread' ? await look(page, path, 'body', timeoutMs) : known;
    inOrder.set(path, { ...whole, isSample: true });
  });
  return inOrder;
}
