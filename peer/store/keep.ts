import { chunkAt } from '../../core/protocol/record';
import { chunker, piecesOf, readWhole } from '../chunks';
import { hashChunk } from '../hashing';
import { bodySpan, cachingHeadersOf, headerOf, validatorOf } from '../http';
import type { Peer } from '../peer';
import type { Bytes, StoredFile } from '../ports';
import { seekRecord } from '../records/vouching';
import { isComplete } from './store';

/** A response that does not state its size is held in memory until it ends. */
const MAX_UNSIZED_BYTES = 8_000_000;

/** Whether the store has this response's version whole, so that there is no need to read it. */
export function isKept({ store }: Peer, path: string, response: Response): boolean {
  const file = store.get(path);
  return !!file && isSameVersion(file, response) && isComplete(file);
}

/** Stores a copy of a response that nobody else reads. */
export async function keep(peer: Peer, path: string, response: Response): Promise<number> {
  let { body } = response;
  let { size } = bodySpan(response);
  if (size === undefined) {
    const whole = response.status === 200 && (await readWhole(body, MAX_UNSIZED_BYTES));
    if (!whole) return 0;
    body = new Response(whole).body;
    size = whole.length;
  }
  let bytes = 0;
  for await (const piece of keeping(peer, path, response, size, body)) bytes += piece.length;
  return bytes;
}

/** Passes the origin's body on unchanged, and stores its chunks on the way. */
export async function* keeping(
  peer: Peer,
  path: string,
  response: Response,
  size: number,
  body = response.body,
): AsyncGenerator<Bytes> {
  const { store } = peer;
  const { offset } = bodySpan(response);
  const file = await store.open(path, size, (held) => isSameVersion(held, response));
  file.validator = validatorOf((name) => response.headers.get(name));
  file.headers = cachingHeadersOf(response);
  const cut = chunker(size, offset);
  let bytes = 0;
  store.arriving.set(file, chunkAt(offset));
  if (size > peer.settings.largeFileBytes) seekRecord(peer, file);
  try {
    for await (const piece of piecesOf(body)) {
      for (const [index, chunk] of cut(piece)) {
        await store.write(file, index, chunk, await hashChunk(chunk));
        store.arriving.set(file, index + 1);
      }
      bytes += piece.length;
      yield piece;
    }
  } finally {
    store.arriving.delete(file);
    if (bytes === size)
      file.receivedAtMs = Math.min(Date.now(), Date.parse(response.headers.get('date') ?? '') || Date.now());
    store.touch(file);
    seekRecord(peer, file);
  }
}

function isSameVersion({ validator, record, hashes }: StoredFile, { headers }: Response): boolean {
  const held = validator ?? (record && validatorOf((name) => headerOf(record, name)));
  return held ? held === validatorOf((name) => headers.get(name)) : !hashes.length;
}
