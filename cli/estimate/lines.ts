import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { UsageError } from '../usage-error';

const SNIFFED_BYTES = 64;
/** No server logs a longer line, so the rest of one is dropped. */
const MAX_LINE_LENGTH = 64 * 1024;
const MAX_GZIP_LAYERS = 2;

const OTHER_ARCHIVES: [start: RegExp, name: string, tool: string][] = [
  [/^425a683\d/, 'bzip2', 'bzcat'],
  [/^fd377a585a/, 'xz', 'xzcat'],
  [/^28b52ffd/, 'Zstandard', 'zstdcat'],
  [/^504b0304/, 'zip', 'unzip -p'],
];

/** Gives the first bytes of a stream, and the stream whole. */
async function peek(source: AsyncIterable<Buffer>): Promise<[start: Buffer, all: AsyncIterable<Buffer>]> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < SNIFFED_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head.subarray(0, SNIFFED_BYTES), all()];
}

/** A log starts with ASCII, so UTF-16 shows in its zero bytes even with no byte-order mark. */
function encodingOf(start: Buffer): string {
  const hex = start.toString('hex', 0, 4);
  if (/^(fffe|(?!00)..00(?!00)..00)/.test(hex)) return 'utf-16le';
  return /^(feff|00(?!00)..00(?!00))/.test(hex) ? 'utf-16be' : 'utf-8';
}

/** The lines of a log, a block at a time, however it is compressed and encoded. */
export async function* readLines(source: AsyncIterable<Buffer>, name: string): AsyncGenerator<string[]> {
  let [start, bytes] = await peek(source);
  for (let layer = 0; layer < MAX_GZIP_LAYERS && start.toString('hex', 0, 2) === '1f8b'; layer++) {
    // Errors reach the loop below, through the stream.
    [start, bytes] = await peek(pipeline(Readable.from(bytes), createGunzip(), () => undefined));
  }
  const [, archive, tool] = OTHER_ARCHIVES.find(([pattern]) => pattern.test(start.toString('hex'))) ?? [];
  if (archive) throw new UsageError(`${name} is a ${archive} archive. Unpack it: ${tool} FILE | flower-cdn estimate -`);

  const decoder = new TextDecoder(encodingOf(start));
  let rest = '';
  for await (const block of bytes) {
    // A log that was truncated while in use starts with a hole of zeros.
    const text = rest + decoder.decode(block, { stream: true }).replaceAll('\0', '');
    const lines = text.split(/\r*\n|\r(?=[^\r])/);
    rest = (lines.pop() as string).slice(0, MAX_LINE_LENGTH);
    yield lines;
  }
  yield [rest];
}
