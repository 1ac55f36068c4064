import type { ObjectId } from '../../core/ids';

export interface StaticFile {
  /** Only for a file that was asked for more than once. Nobody could share the others, which may be most. */
  name: { host: string; path: string } | undefined;
  /** The hash of its path. */
  path: number;
  /** A second hash, which tells it from another file with the same key. */
  check: number;
  kind: 'blocking' | 'picture' | 'media' | 'download';
  /** Its largest response. */
  bytes: number;
  /** 0 until the visits are in order, so that the order of the lines changes nothing. */
  object: ObjectId;
}

const DEVICES = ['bot', 'phone', 'computer', 'unknown'] as const;
/** `confirmed`: a 304. `again`: whole, though this visit had it already. */
const ANSWERS = ['whole', 'part', 'confirmed', 'again'] as const;

/** A browser's request for a page or a static file. Texts are kept as hashes. */
export interface Request {
  row: number;
  /** Numbers the log's sites from 0. */
  site: number;
  device: (typeof DEVICES)[number];
  atS: number;
  path: number;
  /** 0 for none. */
  referrer: number;
  /** Undefined for a page. */
  file: StaticFile | undefined;
  /** By its name, so it is no call to an API. */
  isHtml: boolean;
  bytes: number;
  answer: (typeof ANSWERS)[number];
}

export type FileRequest = Request & { file: StaticFile };

/** The columns. `SUBJECT` is a page's path, or a file's number. */
const [NEXT, AT_S, SUBJECT, REFERRER, BYTES, FLAGS] = [0, 1, 2, 3, 4, 5];
const COLUMNS = 6;
/** The bits of `FLAGS`, after two for the answer. The site takes the rest. */
const [DEVICE_SHIFT, IS_HTML, IS_FILE, IS_WIDE, SITE_SHIFT] = [2, 16, 32, 64, 7];
const ROWS_PER_BLOCK = 65_536;
export const NO_ROW = -1;

/** Holds a request in 24 bytes, so that ten million fit in a small server's memory. Rows are linked into lists. */
export class RequestTable {
  rows = 0;
  readonly files: StaticFile[] = [];
  readonly #blocks: Int32Array[] = [];
  /** By row, the few whose numbers do not fit in a column. */
  readonly #wide = new Map<number, Pick<Request, 'atS' | 'bytes'>>();

  /** `subject` is a file's place in `files`, or the hash of a page's path. It gives the new row, which leads to `next`. */
  add(request: Omit<Request, 'row' | 'path' | 'file'>, subject: number, isFile: boolean, next: number): number {
    const { site, device, atS, referrer, isHtml, bytes, answer } = request;
    const row = this.rows++;
    if (row % ROWS_PER_BLOCK === 0) this.#blocks.push(new Int32Array(ROWS_PER_BLOCK * COLUMNS));
    const isWide = atS >>> 0 !== atS || bytes >>> 0 !== bytes;
    if (isWide) this.#wide.set(row, { atS, bytes });
    const kind = (isHtml ? IS_HTML : 0) | (isFile ? IS_FILE : 0) | (isWide ? IS_WIDE : 0);
    const flags = ANSWERS.indexOf(answer) | (DEVICES.indexOf(device) << DEVICE_SHIFT) | kind | (site << SITE_SHIFT);
    this.#blockOf(row).set([next, atS, subject, referrer, bytes, flags], startOf(row));
    return row;
  }

  /** The requests from this row to the end of its list. */
  list(firstRow: number): Request[] {
    const requests: Request[] = [];
    for (let row = firstRow; row !== NO_ROW; row = this.#cell(row, NEXT)) requests.push(this.#read(row));
    return requests;
  }

  /** Makes a list of these requests, with their answers as they now are. It gives its first row. */
  link(requests: Request[]): number {
    for (const [index, { row, answer }] of requests.entries()) {
      const block = this.#blockOf(row);
      block[startOf(row) + NEXT] = requests[index + 1]?.row ?? NO_ROW;
      block[startOf(row) + FLAGS] = (this.#cell(row, FLAGS) & ~3) | ANSWERS.indexOf(answer);
    }
    return requests[0]?.row ?? NO_ROW;
  }

  #read(row: number): Request {
    const flags = this.#cell(row, FLAGS);
    const file = flags & IS_FILE ? this.files[this.#cell(row, SUBJECT)] : undefined;
    const wide = flags & IS_WIDE ? this.#wide.get(row) : undefined;
    return {
      row,
      site: flags >>> SITE_SHIFT,
      device: DEVICES[(flags >> DEVICE_SHIFT) & 3] as Request['device'],
      atS: wide?.atS ?? this.#cell(row, AT_S) >>> 0,
      path: file?.path ?? this.#cell(row, SUBJECT),
      referrer: this.#cell(row, REFERRER),
      file,
      isHtml: (flags & IS_HTML) !== 0,
      bytes: wide?.bytes ?? this.#cell(row, BYTES) >>> 0,
      answer: ANSWERS[flags & 3] as Request['answer'],
    };
  }

  #blockOf(row: number): Int32Array {
    return this.#blocks[Math.floor(row / ROWS_PER_BLOCK)] as Int32Array;
  }

  #cell(row: number, column: number): number {
    return this.#blockOf(row)[startOf(row) + column] as number;
  }
}

const startOf = (row: number): number => (row % ROWS_PER_BLOCK) * COLUMNS;
