import { collectGarbage } from '../../client/garbage';
import { PageTransport } from '../../client/page/links/page-transport';
import type { SavedState } from '../../mirror/storage/saved-state';
import { deferred, type Timer } from '../../peer/waiting';
import type { Progress, Terms, ToPage, ToWorker } from '../messages';

/** Longer than a mirror takes to hand its files to its cluster. */
const STOP_MS = 5_000;
/** Chromium allows a page 500 connections, closed ones included until it collects garbage. */
const LINKS_PER_COLLECTION = 50;

export interface MirrorWorkerHost {
  scriptUrl: string;
  terms: Terms;
  state: SavedState;
  /** Stops the mirror. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
  onSave(state: SavedState): void;
}

/** Runs the mirror in a worker, and holds its links. When it has ended, this gives the cause, unless it was told to. */
export async function runMirrorWorker(host: MirrorWorkerHost): Promise<string | undefined> {
  const { scriptUrl, terms, state, signal } = host;
  const ended = deferred<string | undefined>();
  const worker = new Worker(scriptUrl);
  const post = (message: ToWorker): void => worker.postMessage(message);
  const transport = new PageTransport((event) => post({ type: 'event', event }));
  let links = 0;
  let hasSpoken = false;
  let deadline: Timer | undefined;

  worker.onmessage = ({ data }: MessageEvent<ToPage>) => {
    hasSpoken = true;
    if (data.type === 'command') {
      if (data.command.type === 'connect' && ++links % LINKS_PER_COLLECTION === 0) collectGarbage();
      void transport.obey(data.command);
    } else if (data.type === 'progress') host.onProgress(data.progress);
    else if (data.type === 'save') host.onSave(data.state);
    else ended.resolve(data.refusal);
  };
  // A worker lives on after an error in one of its tasks.
  worker.onerror = () => hasSpoken || ended.resolve('failed');
  signal.onabort = () => {
    post({ type: 'stop' });
    deadline = setTimeout(() => ended.resolve(undefined), STOP_MS);
  };
  post({ type: 'start', terms, state });

  const cause = await ended.promise;
  signal.onabort = null;
  clearTimeout(deadline);
  worker.terminate();
  transport.closeAll();
  return cause;
}
