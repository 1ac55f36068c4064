import { createHash } from 'node:crypto';
import { CHUNK_BYTES, VERSION_LENGTH } from '../../../core/protocol/record';

export interface Digest {
  size: number;
  hashes: string[];
  version: string;
}

/** Hashes a body chunk by chunk as it passes. */
export class BodyDigest {
  size = 0;
  readonly #hashes: string[] = [];
  #hash = createHash('sha256');

  update(bytes: Buffer): void {
    for (let offset = 0; offset < bytes.length; ) {
      const part = bytes.subarray(offset, offset + CHUNK_BYTES - (this.size % CHUNK_BYTES));
      this.#hash.update(part);
      offset += part.length;
      this.size += part.length;
      if (this.size % CHUNK_BYTES === 0) this.#endChunk();
    }
  }

  finish(): Digest {
    if (this.size % CHUNK_BYTES) this.#endChunk();
    const version = createHash('sha256').update(this.#hashes.join('')).digest('base64').slice(0, VERSION_LENGTH);
    return { size: this.size, hashes: this.#hashes, version };
  }

  #endChunk(): void {
    this.#hashes.push(this.#hash.digest('base64'));
    this.#hash = createHash('sha256');
  }
}
