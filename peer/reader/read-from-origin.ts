import { CHUNK_BYTES, type FileRecord } from '../../core/protocol/record';
import { chunker, piecesOf } from '../chunks';
import { hashChunk } from '../hashing';
import { bodySpan, headerOf } from '../http';
import type { PeerParts } from '../parts';
import type { Bytes, StoredFile } from '../ports';

const LONGEST_RECORD_MS = 60_000;

export type AskOrigin = (headers: Record<string, string>) => Promise<Response>;

/** The origin has another version than the record's, or none. */
export class FileChanged extends Error {}

/** The origin is busy, or the line to it broke. That says nothing about the file. */
export class OriginFailed extends Error {
  readonly retryAfterMs: number;

  constructor(cause: unknown, retryAfterMs = 0) {
    super('the origin failed', { cause });
    this.retryAfterMs = retryAfterMs;
  }
}

/** Chunks `first` to `end` of a reading that goes on to `last`. */
export interface OriginRun {
  record: FileRecord;
  origin: AskOrigin;
  first: number;
  end: number;
  last: number;
}

/** Gives and stores at least one checked chunk, or throws. It never gives a byte of another version. */
export async function* readFromOrigin(
  { store, records, downloader }: PeerParts,
  file: StoredFile,
  run: OriginRun,
): AsyncGenerator<Bytes> {
  const { record, first } = run;
  const startMs = Date.now();
  let next = first;
  const arrival = store.expect(file, next);
  try {
    const response = await askForRun(run);
    // An origin that ignores ranges is asked only once.
    const stop = response.status === 206 ? run.end : run.last;
    const cut = chunker(record.size, bodySpan(response).offset);
    for await (const piece of piecesOf(response.body)) {
      for (const [index, bytes] of cut(piece)) {
        if (index !== next) continue;
        const hash = await hashChunk(bytes);
        if (hash !== record.hashes[index]) throw new FileChanged();
        await store.write(file, index, bytes, hash);
        arrival.next(++next);
        downloader.feed({ type: 'origin-measured', bytes: (next - first) * CHUNK_BYTES, ms: Date.now() - startMs });
        yield bytes;
        if (index >= stop) return;
      }
    }
    // Some hosts send a shorter range than they were asked for.
    if (response.status !== 206 || next === first) throw new FileChanged();
  } catch (error) {
    if (!(error instanceof FileChanged)) throw error instanceof OriginFailed ? error : new OriginFailed(error);
    // The next try must not use this record again.
    records.onRecords([], [{ path: record.path, because: 'disputed', retryAfterMs: LONGEST_RECORD_MS }]);
    throw error;
  } finally {
    arrival.end();
  }
}

async function askForRun({ record, origin, first, end }: OriginRun): Promise<Response> {
  const etag = headerOf(record, 'etag');
  const validator = etag?.startsWith('"') ? etag : headerOf(record, 'last-modified');
  const lastByte = end + 1 < record.hashes.length ? (end + 1) * CHUNK_BYTES - 1 : '';
  const range = `bytes=${first * CHUNK_BYTES}-${lastByte}`;
  const response = await origin({ range, ...record.variant, ...(validator && { 'if-range': validator }) });
  const { ok, status, headers, body } = response;
  if (ok) return response;
  await body?.cancel();
  if (status < 500 && status !== 408 && status !== 429) throw new FileChanged();
  throw new OriginFailed(new Error(`status ${status}`), 1_000 * Number(headers.get('retry-after')) || 0);
}
