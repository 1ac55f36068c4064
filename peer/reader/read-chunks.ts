import { CHUNK_BYTES, type FileRecord } from '../../core/protocol/record';
import type { OriginReason, Source } from '../../core/stats';
import { chunker, piecesOf } from '../chunks';
import { hashChunk } from '../hashing';
import { bodySpan, headerOf } from '../http';
import type { Peer } from '../peer';
import type { Bytes, StoredFile } from '../ports';
import type { Failure, Want } from '../transfer/downloader';
import { Holders, type Urgency } from '../transfer/holders';

/** 2 MB: a full window for each of six holders, with some to spare. */
const READ_AHEAD_CHUNKS = 32;
/** The origin's first run after peers have failed. Further ones are longer, and peers get another chance between. */
const SHORTEST_RUN_CHUNKS = 32;
/** An origin that needs longer for that run is no better than the peers were, so they are tried again. */
const SLOW_RUN_MS = 1_500;

const LONGEST_RECORD_MS = 60_000;

export interface Reading {
  record: FileRecord;
  first: number;
  last: number;
  urgency: Urgency;
  /** When the visitor began to wait. */
  sinceMs: number;
  signal?: AbortSignal;
  /** Without it, or at the first chunk, a failure of peers ends the reading. */
  origin?: (headers: Record<string, string>) => Promise<Response>;
  onChunk?(from: Source, bytes: number, holders: Holders, because?: OriginReason): void;
}

/** Gives checked chunks in order: from the store, else from peers, else by range from the origin. */
export async function* readChunks(peer: Peer, reading: Reading): AsyncGenerator<Bytes, Failure | undefined> {
  const { store, downloader } = peer;
  const { record, last, signal, urgency } = reading;
  const file = await store.openFor(record);
  const guess = downloader.guesses.get(record.path);
  const holders =
    guess?.record.version === record.version ? guess : new Holders(peer.overlay, record, file.object, urgency);
  holders.urgency = urgency;
  if (urgency === 'speculative') {
    downloader.guesses.set(record.path, holders);
    holders.renew();
  } else downloader.guesses.delete(record.path);
  const wants = new Map<number, Want>();
  const want = (index: number, sinceMs: number): Want => {
    const wanted = wants.get(index) ?? downloader.want(holders, index, sinceMs);
    if (!wants.has(index)) wanted.promise.then((result) => keep(index, result));
    wants.set(index, wanted);
    return wanted;
  };
  const keep = async (index: number, result: Bytes | Failure): Promise<void> => {
    if (typeof result !== 'string') await store.write(file, index, result, record.hashes[index] as string);
  };
  const release = (upTo: number): void => {
    for (const [index, wanted] of wants) if (index <= upTo && wants.delete(index)) downloader.release(wanted);
  };
  signal?.addEventListener('abort', () => release(last));
  let runChunks = 0;
  try {
    for (let index = reading.first; index <= last && !signal?.aborted; ) {
      const sinceMs = index === reading.first ? reading.sinceMs : Date.now();
      for (let ahead = index; ahead <= Math.min(last, index + READ_AHEAD_CHUNKS); ahead++) {
        if (!file.hashes[ahead]) want(ahead, sinceMs);
      }
      const own = !wants.has(index) && file.hashes[index] === record.hashes[index] && (await store.read(file, index));
      const wanted = own ? undefined : want(index, sinceMs);
      const chunk = own || (await (wanted as Want).promise);
      if (typeof chunk !== 'string') {
        release(index);
        if (wanted) runChunks = 0;
        await keep(index, chunk);
        // What peers sent ahead of time counts as theirs when a page first asks for it.
        reading.onChunk?.(
          own && !(holders === guess && guess.used.size) ? 'cache' : 'peers',
          chunk.length,
          wanted?.holders ?? holders,
        );
        if (++index % READ_AHEAD_CHUNKS === 0) holders.renew();
        yield chunk;
        continue;
      }
      // Holders of part of a file may lack only a chunk or two, as at the spot where their own player began.
      const isGap = chunk === 'no-holder' && wanted?.holders.partial;
      if (!reading.origin || signal?.aborted || (index === reading.first && !isGap)) return chunk;
      // What a follower takes from the origin slows the download that it follows.
      runChunks = Math.max(4 * runChunks, isGap || holders.followed ? 1 : SHORTEST_RUN_CHUNKS);
      let end = index;
      while (end < Math.min(last, index + runChunks - 1) && !file.hashes[end + 1]) end++;
      // Chunks further on that have failed too are asked for afresh, since holders gain chunks meanwhile.
      release(last);
      const startMs = Date.now();
      for await (const bytes of readFromOrigin(peer, file, reading, index, end)) {
        reading.onChunk?.('origin', bytes.length, holders, chunk);
        index++;
        yield bytes;
        if (runChunks === SHORTEST_RUN_CHUNKS && Date.now() - startMs > SLOW_RUN_MS) break;
      }
      holders.renew();
    }
  } finally {
    release(last);
  }
  return undefined;
}

/** Throws rather than give a byte of another version. */
async function* readFromOrigin(
  { store, records, downloader }: Peer,
  file: StoredFile,
  { record, origin, last }: Reading,
  first: number,
  end: number,
): AsyncGenerator<Bytes> {
  const etag = headerOf(record, 'etag');
  const validator = etag?.startsWith('"') ? etag : headerOf(record, 'last-modified');
  const range = `bytes=${first * CHUNK_BYTES}-${Math.min(record.size, (end + 1) * CHUNK_BYTES) - 1}`;
  const startMs = Date.now();
  let next = first;
  store.arriving.set(file, next);
  try {
    const response = await (origin as NonNullable<Reading['origin']>)({
      range,
      ...(validator && { 'if-range': validator }),
    });
    // An origin that ignores ranges is asked only once.
    const stop = response.status === 206 ? end : last;
    const cut = chunker(record.size, bodySpan(response).offset);
    reading: for await (const piece of piecesOf(response.body)) {
      for (const [index, bytes] of cut(piece)) {
        if (index !== next) continue;
        const hash = await hashChunk(bytes);
        if (hash !== record.hashes[index]) break reading;
        await store.write(file, index, bytes, hash);
        store.arriving.set(file, ++next);
        downloader.patience.onOriginMeasured((next - first) * CHUNK_BYTES, Date.now() - startMs);
        yield bytes;
        if (index >= stop) return;
      }
    }
    // The file has changed or gone, so the page's next try must not use this record again.
    records.onRecords([], [{ path: record.path, because: 'disputed', retryAfterMs: LONGEST_RECORD_MS }]);
    throw new Error('changed');
  } finally {
    store.arriving.delete(file);
  }
}
