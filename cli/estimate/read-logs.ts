import { createReadStream, statSync } from 'node:fs';
import { Traffic } from '../../simulator/replay/traffic';
import { UsageError } from '../usage-error';
import { parseEntry } from './entry';
import { readLines } from './lines';
import { Repeats } from './repeats';
import { printable } from './words';

const SHOWN_SKIPS = 5;
const LOOPBACK = /^(::ffff:)?127\.|^\[?::1\]?$|^localhost$/;
const PRIVATE_ADDRESS = String.raw`(127|10|192\.168|172\.(1[6-9]|2\d|3[01]))\.[\d.]+|\[::1\]`;
const PRIVATE_NAME = String.raw`[\w-]+|[\w.-]+\.(localhost|test|local|lan|internal|home\.arpa)`;
/** A host that cannot be reached from the internet. */
const LOCAL_URL = new RegExp(`^https?://(${PRIVATE_ADDRESS}|${PRIVATE_NAME})([:/]|$)`, 'i');
const WANTED = "Give an access log of Apache or nginx (common or combined), or Caddy's JSON.";

export interface Logs {
  traffic: Traffic;
  skippedLines: number;
  skipped: { file: string; line: number; text: string }[];
  /** That of the first request. */
  utcOffsetS: number;
  /** Every request came from one address, as behind a proxy. */
  hasOneAddress: boolean;
  /** The site is not on the internet. Its name in the referrers says so, since a proxy can hide the addresses. */
  isLocal: boolean;
}

const nameOf = (file: string): string => (file === '-' ? 'Standard input' : `"${file}"`);

function explain(error: unknown, file: string): unknown {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT')
    return new UsageError(
      `"${file}" does not exist. Give a log, like /var/log/nginx/access.log, or a URL and --visits-per-day.`,
    );
  if (code === 'EACCES')
    return new UsageError(`"${file}" is closed to this user. Try: sudo cat FILE | flower-cdn estimate -`);
  if (code === 'EISDIR')
    return new UsageError(`${nameOf(file)} is a folder. Give the logs in it, like FOLDER/access.log*`);
  if (code === 'Z_BUF_ERROR')
    return new UsageError(`${nameOf(file)} is a gzip file that has been cut short. Copy it again, or leave it out.`);
  if (code?.startsWith('Z_'))
    return new UsageError(`${nameOf(file)} is a damaged gzip file. Copy it again, or leave it out.`);
  return code ? new UsageError(`${nameOf(file)} cannot be read (${code}). ${WANTED}`) : error;
}

function sizeOf(file: string): number {
  try {
    return file === '-' ? 0 : statSync(file).size;
  } catch (error) {
    throw explain(error, file);
  }
}

/** `-` is standard input, whose length is unknown, so its progress stays at 0. */
export async function readLogs(files: string[], progress: (done: number) => void): Promise<Logs> {
  const logs: Logs = {
    traffic: new Traffic(),
    skippedLines: 0,
    skipped: [],
    utcOffsetS: 0,
    hasOneAddress: true,
    isLocal: false,
  };
  const totalBytes = files.reduce((sum, file) => sum + sizeOf(file), 0);
  const repeats = new Repeats();
  let readBytes = 0;
  let firstAddress: string | undefined;
  let isAllLoopback = true;
  const referrers = { all: 0, local: 0 };
  async function* counted(file: string): AsyncGenerator<Buffer> {
    for await (const block of file === '-' ? process.stdin : createReadStream(file)) {
      readBytes += block.length;
      progress(totalBytes ? Math.min(1, readBytes / totalBytes) : 0);
      yield block;
    }
  }
  const add = (text: string, file: string, line: number): void => {
    const entry = parseEntry(text);
    if (entry === 'blank') return;
    if (!entry) {
      if (logs.skippedLines++ < SHOWN_SKIPS) logs.skipped.push({ file, line, text: printable(text) });
      return;
    }
    const earlier = repeats.add(entry, file, line);
    if (earlier) {
      const places = `${nameOf(file)} repeats, at line ${line}, the requests at line ${earlier.line} of ${nameOf(earlier.file)}`;
      throw new UsageError(`${places}. Give each log once, and not beside its own copy or archive.`);
    }
    if (entry.atS < logs.traffic.firstS) logs.utcOffsetS = entry.utcOffsetS;
    firstAddress ??= entry.address;
    logs.hasOneAddress &&= entry.address === firstAddress;
    isAllLoopback &&= LOOPBACK.test(entry.address);
    referrers.all += Number(entry.referrerPath !== '');
    referrers.local += Number(LOCAL_URL.test(entry.referrer));
    logs.traffic.add(entry);
  };
  for (const file of files) {
    let line = 0;
    try {
      for await (const lines of readLines(counted(file), nameOf(file)))
        for (const text of lines) add(text, file, ++line);
    } catch (error) {
      throw explain(error, file);
    }
  }
  logs.isLocal = referrers.all ? referrers.local > referrers.all / 2 : isAllLoopback;
  if (logs.traffic.total.requests) return logs;
  const [first] = logs.skipped;
  if (!first) throw new UsageError(`${files.map(nameOf).join(', ')} is empty. ${WANTED}`);
  throw new UsageError(`${nameOf(first.file)} has no request in it; line ${first.line} is "${first.text}". ${WANTED}`);
}
