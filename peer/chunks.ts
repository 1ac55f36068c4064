import { CHUNK_BYTES, chunkCount, chunkLength } from '../core/protocol/record';
import type { Bytes } from './ports';
import { orNothing } from './waiting';

export function concat(parts: Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Safari cannot iterate a stream. Stopping early cancels it, and so does the signal, even while the stream is silent. */
export async function* piecesOf(stream: ReadableStream<Bytes> | null, signal?: AbortSignal): AsyncGenerator<Bytes> {
  const reader = stream?.getReader();
  if (!reader) return;
  const cancel = (): void => void orNothing(reader.cancel());
  signal?.addEventListener('abort', cancel);
  try {
    signal?.throwIfAborted();
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    // A cut body must not look whole.
    signal?.throwIfAborted();
  } finally {
    cancel();
  }
}

/** Undefined if the stream is longer than `maxBytes`. */
export async function readWhole(stream: ReadableStream<Bytes> | null, maxBytes: number): Promise<Bytes | undefined> {
  const pieces: Bytes[] = [];
  let size = 0;
  for await (const piece of piecesOf(stream)) {
    size += piece.length;
    if (size > maxBytes) return undefined;
    pieces.push(piece);
  }
  return concat(pieces);
}

/** Undefined if the result would be longer than `maxBytes`. */
export const transform = (
  input: Bytes,
  through: CompressionStream | DecompressionStream,
  maxBytes: number,
): Promise<Bytes | undefined> => readWhole(new Response(input).body?.pipeThrough(through) ?? null, maxBytes);

/** Cuts the bytes of a file of `size`, fed in any pieces from `offset` on, into its whole chunks. */
export function chunker(size: number, offset: number): (piece: Bytes) => [index: number, bytes: Bytes][] {
  let index = chunkCount(offset);
  let toSkip = index * CHUNK_BYTES - offset;
  let chunk: Bytes | undefined;
  let filled = 0;
  return (piece) => {
    const done: [number, Bytes][] = [];
    let at = Math.min(toSkip, piece.length);
    toSkip -= at;
    while (at < piece.length && index < chunkCount(size)) {
      chunk ??= new Uint8Array(chunkLength(size, index));
      const part = piece.subarray(at, at + chunk.length - filled);
      chunk.set(part, filled);
      at += part.length;
      filled += part.length;
      if (filled < chunk.length) break;
      done.push([index++, chunk]);
      [chunk, filled] = [undefined, 0];
    }
    return done;
  };
}
