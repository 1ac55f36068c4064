import { piecesOf } from '../../../peer/chunks';
import { bodySpan, isVersionOf } from '../../../peer/http';
import type { Bytes } from '../../../peer/ports';
import { keeping } from '../../../peer/store/keep';
import type { Job } from '../job';
import { fromChunks } from './from-chunks';

/** A large download tries peers again after this long, and then whenever its age has doubled. */
const FIRST_RETRY_MS = 1_000;

/**
 * Passes the origin's body on. If it is `wanted` and allowed, it keeps it too, and leaves the rest to peers if they can do
 * after all: in a crowd the record and the links come late, because the origin's uplink is full.
 */
export async function* originBody(
  job: Job,
  response: Response,
  wanted: boolean,
  count: (bytes: number) => void,
  ended: AbortSignal,
): AsyncGenerator<Bytes> {
  const { peer, path, request, urgency, sinceMs } = job;
  const terms = wanted && (await job.termsOfKeeping());
  const size = terms && bodySpan(response).size;
  let bytes = 0;
  let retryAtMs = Date.now() + FIRST_RETRY_MS;
  let rest: Response | undefined;
  const pieces = piecesOf(response.body, ended);
  for await (const piece of terms ? keeping(peer, path, response, terms, pieces) : pieces) {
    bytes += piece.length;
    count(piece.length);
    yield piece;
    // A player reads at its own pace, would run dry while peers are tried, and asks anew often enough.
    if (!size || size <= peer.settings.largeFileBytes || urgency === 'media' || request.headers.has('range')) continue;
    peer.downloader.feed({ type: 'origin-measured', bytes, ms: Date.now() - sinceMs });
    if (Date.now() < retryAtMs || size - bytes < peer.settings.largeFileBytes) continue;
    const record = peer.store.get(path)?.record;
    // The whole chunks so far match the record. This covers the rest of what the page has got, as `If-Range` would.
    if (!record || !isVersionOf(record, response)) continue;
    // The origin's response stays open meanwhile, in case peers fail.
    const outcome = await fromChunks({ ...job, sinceMs: Date.now() }, record, bytes);
    retryAtMs = 2 * Date.now() - sinceMs;
    if (typeof outcome === 'string') continue;
    rest = outcome;
    break;
  }
  yield* piecesOf(rest?.body ?? null, ended);
}
