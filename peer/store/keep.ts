import { chunkAt, type FileRecord } from '../../core/protocol/record';
import { chunker, piecesOf } from '../chunks';
import { hashChunk } from '../hashing';
import { bodySpan, cachingHeadersOf, validatorIn, validatorOf } from '../http';
import type { Peer } from '../peer';
import type { Bytes, StoredFile } from '../ports';
import { seekRecord } from '../records/vouching';
import { isComplete } from './store';

/** A response that does not state its size is held in memory until it ends. */
const MAX_UNSIZED_BYTES = 8_000_000;

export type KeepingTerms = Pick<StoredFile, 'unknownPage'>;

/** Whether the store has this response's version whole, so that there is no need to read it. */
export function isKept({ store }: Peer, path: string, response: Response): boolean {
  const file = store.get(path);
  return !!file && isSameVersion(file, response) && isComplete(file);
}

/** Stores a copy of a response that nobody else reads. */
export const keep = (peer: Peer, path: string, response: Response, terms: KeepingTerms = {}): Promise<void> =>
  drain(keeping(peer, path, response, terms));

/** Passes the origin's body on unchanged, and stores it on the way. It reads no further than its reader does. */
export async function* keeping(
  peer: Peer,
  path: string,
  response: Response,
  terms: KeepingTerms,
  pieces = piecesOf(response.body),
): AsyncGenerator<Bytes> {
  const { size } = bodySpan(response);
  if (size !== undefined) return yield* storing(peer, { path, response, size, ...terms }, pieces);
  const held: Bytes[] = [];
  let bytes = 0;
  for await (const piece of pieces) {
    bytes += piece.length;
    if (bytes > MAX_UNSIZED_BYTES) held.length = 0;
    else held.push(piece);
    yield piece;
  }
  if (response.status === 200 && bytes <= MAX_UNSIZED_BYTES)
    await drain(storing(peer, { path, response, size: bytes, ...terms }, held));
}

async function* storing(
  peer: Peer,
  { path, response, size, unknownPage }: KeepingTerms & { path: string; response: Response; size: number },
  pieces: AsyncIterable<Bytes> | Bytes[],
): AsyncGenerator<Bytes> {
  const { store } = peer;
  const { offset } = bodySpan(response);
  const file = await store.open(path, size, (held) => isSameVersion(held, response));
  file.validator = validatorOf((name) => response.headers.get(name));
  file.headers = cachingHeadersOf(response);
  if (!file.record) file.unknownPage = unknownPage;
  const cut = chunker(size, offset);
  let bytes = 0;
  const arrival = store.expect(file, chunkAt(offset));
  if (size > peer.settings.largeFileBytes) seekRecord(peer, file);
  try {
    for await (const piece of pieces) {
      for (const [index, chunk] of cut(piece)) {
        await store.write(file, index, chunk, await hashChunk(chunk));
        arrival.next(index + 1);
      }
      bytes += piece.length;
      yield piece;
    }
  } finally {
    if (bytes === size)
      file.receivedAtMs = Math.min(Date.now(), Date.parse(response.headers.get('date') ?? '') || Date.now());
    arrival.end();
    store.touch(file);
    seekRecord(peer, file);
  }
}

async function drain(pieces: AsyncGenerator<Bytes>): Promise<void> {
  for await (const _piece of pieces);
}

function isSameVersion({ validator, record, hashes }: StoredFile, { headers }: Response): boolean {
  const held = validator ?? (record && validatorIn(record));
  return held ? held === validatorOf((name) => headers.get(name)) : !hashes.length;
}

/** Whether the origin gave this visitor another version than it gave the notary. */
export const isOtherVersion = ({ validator }: StoredFile, record: FileRecord): boolean =>
  !!validator && validator !== validatorIn(record);
