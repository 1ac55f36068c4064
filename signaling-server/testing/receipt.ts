import { createHash } from 'node:crypto';
import type { FileAsk } from '../../core/protocol/signaling';

/** Worked out from the contract, apart from the notary's own code. */
export function expectedDigest(content: string | Buffer): { size: number; hashes: string[]; version: string } {
  const body = Buffer.from(content);
  const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('base64');
  const hashes = Array.from({ length: Math.ceil(body.length / 65_536) }, (_, i) =>
    sha256(body.subarray(i * 65_536, (i + 1) * 65_536)),
  );
  return { size: body.length, hashes, version: sha256(hashes.join('')).slice(0, 16) };
}

/** What a visitor says of a body that the origin gave it, with a validator. */
export const got = (body: string | Buffer, ageMs = 0): Partial<FileAsk> => ({
  received: { version: expectedDigest(body).version, ageMs },
  headers: { etag: '"1"' },
});
