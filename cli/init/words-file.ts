import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { NoticeWords } from '../../core/install';
import { UsageError } from '../usage-error';
import languages from './languages.json' with { type: 'json' };

export const WORD_NAMES = Object.keys(languages.en);
const MAX_WORD_LENGTH = 1_000;
const EXAMPLE = '{"notice": "You help to serve this site.", "off": "Stop"}';

/** Windows editors add a byte-order mark, and some save UTF-16. The decoder drops the mark. */
function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`;
    throw new UsageError(`--words "${file}" ${cause}. Give a JSON file like ${EXAMPLE}`);
  }
  const utf16 = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  if (!utf16 && !isUtf8(bytes)) throw new UsageError(`--words "${file}" is not UTF-8 text. Save it as UTF-8.`);
  return new TextDecoder(utf16).decode(bytes);
}

export function readWords(file: string): Partial<NoticeWords> {
  const text = readText(file);
  let words: unknown;
  try {
    words = JSON.parse(text);
  } catch (error) {
    throw new UsageError(`--words "${file}" is not JSON (${(error as Error).message}). Write it like ${EXAMPLE}`);
  }
  if (typeof words !== 'object' || words === null || Array.isArray(words)) {
    throw new UsageError(`--words "${file}" is not a JSON object. Write it like ${EXAMPLE}`);
  }
  for (const [name, value] of Object.entries(words)) {
    if (!WORD_NAMES.includes(name)) {
      throw new UsageError(`--words "${file}" has the unknown entry "${name}". Choose from: ${WORD_NAMES.join(', ')}.`);
    }
    if (typeof value !== 'string' || !value.trim() || value.length > MAX_WORD_LENGTH) {
      throw new UsageError(
        `--words "${file}": "${name}" must be text of 1 to ${MAX_WORD_LENGTH} characters, in quotes.`,
      );
    }
  }
  return words;
}
