import manifest from '../../package.json' with { type: 'json' };
import { piecesOf } from '../../peer/chunks';
import type { Bytes } from '../../peer/ports';
import type { AskOrigin } from '../../peer/reader/read-from-origin';
import type { Timer } from '../../peer/waiting';

const SILENCE_MS = 15_000;
const MAX_REDIRECTS = 4;

const bareHost = ({ host }: URL): string => host.replace(/^www\./, '');

/** Browsers have no `ReadableStream.from`. */
function streamOf(pieces: AsyncGenerator<Bytes>): ReadableStream<Bytes> {
  return new ReadableStream({
    async pull(stream) {
      const next = await pieces.next();
      if (next.done) stream.close();
      else stream.enqueue(next.value);
    },
    cancel: async () => void (await pieces.return(undefined)),
  });
}

/** The site's own server, asked as a stranger would. No request goes to another host. */
export class Origin {
  /** What it has sent, as nearly as `fetch` shows it. */
  fetchedBytes = 0;
  readonly site: URL;
  readonly #request: RequestInit | undefined;

  constructor(site: URL, request?: RequestInit) {
    this.site = site;
    this.#request = request;
  }

  /** With or without `www.`, and under either scheme. */
  isOurs(url: URL): boolean {
    return /^https?:$/.test(url.protocol) && bareHost(url) === bareHost(this.site);
  }

  /** For the peer's reader. The whole of a file is asked for as a browser would, with no range. */
  rangesOf(path: string, signal: AbortSignal): AskOrigin {
    return async (headers) => {
      const url = new URL(this.site.origin + path);
      const { range, 'if-range': _, ...unranged } = headers;
      const { response, pieces } = await this.get(url, signal, range === 'bytes=0-' ? unranged : headers);
      return new Response(streamOf(pieces), response);
    };
  }

  /** It throws for any status but success, and for silence before the body or in it. */
  async get(
    url: URL,
    signal: AbortSignal,
    headers: Record<string, string> = {},
  ): Promise<{ response: Response; pieces: AsyncGenerator<Bytes> }> {
    const abort = new AbortController();
    const stop = (): void => abort.abort(signal.reason);
    let silence: Timer | undefined;
    const listen = (): void => {
      clearTimeout(silence);
      silence = setTimeout(() => abort.abort(new Error('it fell silent')), SILENCE_MS);
    };
    listen();
    const end = (): void => {
      clearTimeout(silence);
      signal.removeEventListener('abort', stop);
    };
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      const response = await this.#follow(url, headers, abort.signal);
      return { response, pieces: this.#counted(response, listen, end) };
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
        ...this.#request,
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

  async *#counted({ body, headers }: Response, onPiece: () => void, end: () => void): AsyncGenerator<Bytes> {
    const packedBytes = headers.has('content-encoding') ? Number(headers.get('content-length')) : 0;
    this.fetchedBytes += packedBytes;
    try {
      for await (const piece of piecesOf(body)) {
        if (!packedBytes) this.fetchedBytes += piece.length;
        onPiece();
        yield piece;
      }
    } finally {
      end();
    }
  }
}
