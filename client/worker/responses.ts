import type { Source } from '../../core/stats';
import type { Bytes } from '../../peer/ports';
import { orNothing } from '../../peer/waiting';

/** Adds what lets the browser's network panel show where the response came from. */
export function labelled(init: HeadersInit, from: Source, sinceMs: number): Headers {
  const headers = new Headers(init);
  headers.append('cache-status', `flower-cdn; ${from === 'origin' ? 'fwd=miss' : 'hit'}; detail=${from}`);
  headers.append('server-timing', `flower-cdn; desc=${from}; dur=${Date.now() - sinceMs}`);
  return headers;
}

/** Reads only as fast as the page does. If `pieces` throws, the page sees a failed transfer, never a short one. */
export function streamOf(pieces: AsyncGenerator<Bytes, unknown>, onEnd: () => void): ReadableStream<Bytes> {
  return new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await pieces.next();
        if (!done) return controller.enqueue(value);
        controller.close();
        onEnd();
      } catch (error) {
        onEnd();
        throw error;
      }
    },
    cancel() {
      onEnd();
      orNothing(pieces.return(undefined));
    },
  });
}
