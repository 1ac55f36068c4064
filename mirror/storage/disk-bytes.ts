import { chunkCount } from '../../core/protocol/record';

const BLOCK_BYTES = 4096;
const RECORD_BYTES = 1024;
const BYTES_PER_HASH = 47;
/** Left free for the machine's owner, or a twentieth of a small disk. */
const SPARE_BYTES = 256_000_000;

const inBlocks = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

/** What a file of this size takes of the disk, with its record. */
export const diskBytesOf = (size: number): number =>
  inBlocks(size) + inBlocks(RECORD_BYTES + chunkCount(size) * BYTES_PER_HASH);

/** What a mirror may take of the room that is free. It may be negative. */
export const usableBytes = (freeBytes: number, totalBytes: number): number =>
  freeBytes - Math.min(SPARE_BYTES, totalBytes / 20);
