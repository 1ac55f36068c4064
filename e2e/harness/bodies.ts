import { createCipheriv, createHash } from 'node:crypto';

/** Bytes that do not compress, the same for the same seed. */
export function randomBody(size: number, seed: number | string = size): Buffer {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** A picture of noise that a browser can decode, in BMP, of about `size` bytes. */
export function randomPicture(size: number, seed: number | string = size): Buffer {
  const side = Math.max(4, Math.round(Math.sqrt(size / 3) / 4) * 4);
  const pixels = randomBody(side * side * 3, seed);
  const header = Buffer.alloc(54);
  header.write('BM');
  header.writeUInt32LE(header.length + pixels.length, 2);
  header.writeUInt32LE(header.length, 10);
  header.writeUInt32LE(40, 14);
  header.writeInt32LE(side, 18);
  header.writeInt32LE(side, 22);
  header.writeUInt16LE(1, 26);
  header.writeUInt16LE(24, 28);
  return Buffer.concat([header, pixels]);
}

export const sha256 = (body: Uint8Array | string): string => createHash('sha256').update(body).digest('hex');

/** A page with the tag, and with an icon of its own so that the browser asks for none. */
export function pageWith(body = '', head = ''): string {
  return `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Test site</title>
<link rel="icon" href="data:,">${head}<script async src="/flower.js"></script></head><body>${body}</body></html>`;
}
