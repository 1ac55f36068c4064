import type { IncomingMessage } from 'node:http';
import { PassThrough, pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import type { Limits } from '../../limits';
import { BodyDigest, type Digest } from './body-digest';

const DECODERS = new Map<string, () => Transform>([
  ['identity', () => new PassThrough()],
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

export interface BodyGuard<Stop> {
  /** How much of the decoded body's start to give back. */
  keepBytes: number;
  /** Hears how many bytes the origin will have sent at the least, and may give a reason to stop. */
  check(wireBytes: number): Stop | undefined;
}

export interface Body {
  digest: Digest & { wireBytes: number };
  start: Buffer;
}

/** Decodes and hashes a body as it streams. It throws if the body is cut short or corrupt. */
export async function readBody<Stop extends string>(
  response: IncomingMessage,
  guard: BodyGuard<Stop>,
  limits: Limits,
): Promise<Body | Stop | 'too-large' | 'not-cacheable'> {
  const encoding = response.headers['content-encoding']?.toLowerCase() || 'identity';
  const decoder = DECODERS.get(encoding)?.();
  if (!decoder) return 'not-cacheable';
  const length = response.headers['content-length'];
  const isSized = length !== undefined && encoding === 'identity';
  const maxBytes = Math.min(limits.maxFileBytes, isSized ? Infinity : limits.maxUnsizedBytes);
  let stop: Stop | 'too-large' | undefined;
  const check = (wireBytes: number): void => {
    stop ??= wireBytes > maxBytes ? 'too-large' : guard.check(wireBytes);
  };
  check(Number(length ?? 0));
  if (stop) return stop;

  const digest = new BodyDigest();
  const kept: Buffer[] = [];
  let wireBytes = 0;
  // Errors reach the loop below, through the decoder.
  pipeline(response, decoder, () => undefined);
  response.on('data', (bytes: Buffer) => {
    wireBytes += bytes.length;
    check(wireBytes);
    if (stop) decoder.destroy();
  });
  try {
    for await (const bytes of decoder) {
      if (digest.size < guard.keepBytes) kept.push(bytes);
      digest.update(bytes);
      if (digest.size > maxBytes) return 'too-large';
    }
  } catch (error) {
    if (!stop) throw error;
  }
  return stop ?? { digest: { ...digest.finish(), wireBytes }, start: Buffer.concat(kept) };
}
