import { CHUNK_BYTES, type FileRecord } from '../../core/protocol/record';
import manifest from '../../package.json' with { type: 'json' };
import { chunker, piecesOf } from '../../peer/chunks';
import { hashChunk } from '../../peer/hashing';
import { bodySpan } from '../../peer/http';
import type { Bytes } from '../../peer/ports';

const SILENCE_MS = 15_000;
const MAX_REDIRECTS = 4;

/** The origin sent the mirror something else than it sent the notary. */
export class Mismatch extends Error {}

const bareHost = ({ host }: URL): string => host.replace(/^www\./, '');

/** The site's own server, asked as a stranger would. No request goes to another host. */
export class Origin {
  /** What it has sent, as nearly as `fetch` shows it. */
  fetchedBytes = 0;
  readonly site: URL;

  constructor(site: URL) {
    this.site = site;
  }

  /** With or without `www.`, and under either scheme. */
  isOurs(url: URL): boolean {
    return /^https?:$/.test(url.protocol) && bareHost(url) === bareHost(this.site);
  }

  /** The file's chunks from `first` on, each checked against the record. It throws rather than end early. */
  async *chunks(record: FileRecord, first: number, signal: AbortSignal): AsyncGenerator<[number, Bytes]> {
    const headers: Record<string, string> = first ? { range: `bytes=${first * CHUNK_BYTES}-` } : {};
    const { response, pieces } = await this.get(new URL(this.site.origin + record.path), signal, headers);
    const cut = chunker(record.size, bodySpan(response).offset);
    let next = first;
    for await (const piece of pieces) {
      for (const [index, bytes] of cut(piece)) {
        if (index < next) continue;
        if (index > next || (await hashChunk(bytes)) !== record.hashes[index]) throw new Mismatch();
        yield [next++, bytes];
      }
      if (next === record.hashes.length) return;
    }
    throw new Mismatch();
  }

  /** It throws for any status but success, and for silence before the body or in it. */
  async get(
    url: URL,
    signal: AbortSignal,
    headers: Record<string, string> = {},
  ): Promise<{ response: Response; pieces: AsyncGenerator<Bytes> }> {
    const abort = new AbortController();
    const stop = (): void => abort.abort(signal.reason);
    const silence = setTimeout(() => abort.abort(new Error('it fell silent')), SILENCE_MS);
    const end = (): void => {
      clearTimeout(silence);
      signal.removeEventListener('abort', stop);
    };
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      const response = await this.#follow(url, headers, abort.signal);
      return { response, pieces: this.#counted(response, silence, end) };
    } catch (error) {
      end();
      throw error;
    }
  }

  async #follow(start: URL, headers: Record<string, string>, signal: AbortSignal): Promise<Response> {
    let url = start;
    for (let redirects = 0; ; redirects++) {
      const response = await fetch(url, {
        headers: { 'user-agent': `Flower-CDN/${manifest.version} (mirror)`, ...headers },
        redirect: 'manual',
        signal,
      });
      if (response.ok) return response;
      await response.body?.cancel();
      const location = response.headers.get('location');
      if (!location || !URL.canParse(location, url)) throw new Error(`status ${response.status}`);
      url = new URL(location, url);
      if (!this.isOurs(url)) throw new Error(`it redirects to ${url.origin}`);
      if (redirects === MAX_REDIRECTS) throw new Error('it redirects without end');
    }
  }

  async *#counted({ body, headers }: Response, silence: NodeJS.Timeout, end: () => void): AsyncGenerator<Bytes> {
    const packedBytes = headers.has('content-encoding') ? Number(headers.get('content-length')) : 0;
    this.fetchedBytes += packedBytes;
    try {
      for await (const piece of piecesOf(body)) {
        if (!packedBytes) this.fetchedBytes += piece.length;
        silence.refresh();
        yield piece;
      }
    } finally {
      end();
    }
  }
}
