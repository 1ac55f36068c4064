import { CHUNK_BYTES, chunkAt, type FileRecord } from '../../../core/protocol/record';
import type { OriginReason, Source } from '../../../core/protocol/sources';
import { concat } from '../../../peer/chunks';
import { headerOf } from '../../../peer/http';
import type { Bytes } from '../../../peer/ports';
import { type Reading, readChunks } from '../../../peer/reader/read-chunks';
import { saveAskedBy } from '../../downloads/marked-url';
import { memoryCacheControl } from '../../memory-cache/cache-control';
import type { Job } from '../job';
import { parseRange } from './range';
import { refetch } from './refetch';
import { labelled, streamOf, wholeStreamOf } from './responses';

/**
 * Builds the origin's response from a record and checked chunks, or says why the origin must answer after all.
 * A small body is handed over whole. A large one is streamed from its first chunk on. Its first `skipBytes` are left out.
 */
export async function fromChunks(job: Job, record: FileRecord, skipBytes = 0): Promise<Response | OriginReason> {
  const { peer, request, urgency, sinceMs } = job;
  const { size } = record;
  const rangeSupport = headerOf(record, 'accept-ranges');
  const rangeHeader = rangeSupport !== 'none' && request.headers.get('range');
  const range = rangeHeader ? parseRange(rangeHeader, size) : { start: 0, end: size - 1 };
  if (!range || (rangeHeader && rangeSupport !== 'bytes')) return 'unusual-range';
  if ((request.mode === 'navigate' || saveAskedBy(request)) && size > peer.settings.maxDownloadBytes)
    return 'too-large';
  const start = range.start + skipBytes;
  const { end } = range;
  const length = end - start + 1;

  const streamed = length > peer.settings.largeFileBytes;
  const stopped = new AbortController();
  const origin: Reading['origin'] = (extra) => refetch(request, extra, stopped.signal);
  const uncounted: Parameters<Job['count']>[] = [];
  let source: Source = 'cache';
  const reading: Reading = {
    record,
    first: chunkAt(start),
    last: chunkAt(end),
    urgency,
    sinceMs,
    signal: stopped.signal,
    // The rest of a body is worth taking over only if peers have its start.
    origin: skipBytes ? undefined : origin,
    onChunk(from, bytes, detail) {
      if (from !== 'cache') source = from;
      uncounted.push([from, bytes, detail]);
    },
  };
  const chunks = readChunks(peer, reading);
  let offset = reading.first * CHUNK_BYTES;
  const trim = (chunk: Bytes): Bytes => {
    offset += chunk.length;
    return chunk.subarray(Math.max(0, start - offset + chunk.length), end + 1 - offset + chunk.length);
  };
  const count = (): void => {
    for (const entry of uncounted.splice(0)) job.count(...entry);
  };

  const head: Bytes[] = [];
  while (!streamed || !head.length) {
    const { done, value } = await chunks.next();
    if (done && value) return value;
    if (done) break;
    head.push(trim(value));
  }
  peer.store.onShown(record.path);
  job.count(source, 0);
  count();

  const headers = labelled(record.headers, source, sinceMs);
  headers.set('content-length', `${length}`);
  headers.set('date', new Date().toUTCString());
  const file = peer.store.get(record.path);
  const freshMs = file?.receivedAtMs ? file.freshUntilMs - Date.now() : 0;
  if (request.destination && urgency !== 'media')
    headers.set('cache-control', memoryCacheControl(request.url, freshMs));
  if (rangeHeader) headers.set('content-range', `bytes ${start}-${end}/${size}`);
  const init = { headers, ...(rangeHeader ? { status: 206, statusText: 'Partial Content' } : { statusText: 'OK' }) };
  if (!streamed) return new Response(wholeStreamOf(concat(head)), init);

  reading.origin = origin;
  job.onBody(headers, stopped.signal);
  const body = async function* (): AsyncGenerator<Bytes> {
    yield* head;
    for await (const chunk of chunks) {
      count();
      yield trim(chunk);
    }
  };
  return new Response(
    streamOf(body(), () => stopped.abort()),
    init,
  );
}
