import { CHUNK_BYTES } from '../../../core/protocol/record';
import type { Source } from '../../../core/protocol/sources';
import { concat } from '../../../peer/chunks';
import type { Bytes } from '../../../peer/ports';
import { orNothing, type Timer } from '../../../peer/waiting';

/** The longest that bytes wait for more to join them. */
const MAX_HOLD_MS = 20;

/** Adds what lets the browser's network panel show where the response came from. */
export function labelled(init: HeadersInit, from: Source, sinceMs: number): Headers {
  const headers = new Headers(init);
  headers.append('cache-status', `flower-cdn; ${from === 'origin' ? 'fwd=miss' : 'hit'}; detail=${from}`);
  headers.append('server-timing', `flower-cdn; desc=${from}; dur=${Date.now() - sinceMs}`);
  return headers;
}

/** Chromium takes a raw UTF-8 name for Latin-1 once it has been through a worker, but reads percent-escapes as UTF-8. */
export function withSavableName(response: Response): Response {
  const { body, status, statusText } = response;
  const disposition = response.headers.get('content-disposition') ?? '';
  const escaped = disposition.replace(/[\xc2-\xf4][\x80-\xbf]+/g, escape);
  if (escaped === disposition) return response;
  const headers = new Headers(response.headers);
  headers.set('content-disposition', escaped);
  return new Response(body, { status, statusText, headers });
}

/** Chromium would send plain bytes to the page by way of its main process, which is busy when a page opens. */
export const wholeStreamOf = (bytes: Bytes): ReadableStream<Bytes> =>
  new ReadableStream({
    start(controller) {
      controller.enqueue(bytes);
      controller.close();
    },
  });

/**
 * Reads only as fast as the page does. If `pieces` throws, the page sees a failed transfer, never a short one.
 * The page gets copies, and gets small pieces joined: each piece leaves garbage there, some 60 MB over a long download.
 */
export function streamOf(pieces: AsyncGenerator<Bytes, unknown>, onEnd: () => void): ReadableStream<Bytes> {
  const held: Bytes[] = [];
  let timer: Timer | undefined;
  // A player that has just sought is waiting for the first piece.
  let enoughBytes = 1;
  const end = (): void => {
    held.length = 0;
    clearInterval(timer);
    onEnd();
  };
  return new ReadableStream({
    async pull(controller) {
      const pass = (): void => {
        if (held.length) controller.enqueue(concat(held.splice(0)));
      };
      timer = setInterval(pass, MAX_HOLD_MS);
      try {
        for (let bytes = 0; bytes < enoughBytes; ) {
          const { done, value } = await pieces.next();
          if (done) {
            pass();
            controller.close();
            return end();
          }
          held.push(value);
          bytes += value.length;
        }
        enoughBytes = CHUNK_BYTES;
        clearInterval(timer);
        pass();
      } catch (error) {
        end();
        throw error;
      }
    },
    cancel() {
      end();
      orNothing(pieces.return(undefined));
    },
  });
}

/** The browser's memory cache, which a new worker starts afresh, then spares the next page even this step. */
export const scriptResponse = (script: string): Response =>
  new Response(script, {
    headers: { 'content-type': 'text/javascript; charset=utf-8', 'cache-control': 'max-age=600' },
  });
