import { CLUSTER_SETTINGS } from '../../core/pool/cluster/settings';
import { Mirror } from '../../mirror/mirror';
import type { SavedState } from '../../mirror/storage/saved-state';
import { deferred } from '../../peer/waiting';
import type { Progress, Terms, ToPage, ToWorker } from '../messages';
import { type PageLine, tabPorts } from './tab-ports';

const PROGRESS_PERIOD_MS = 250;
const TROUBLES: Progress['troubles'] = ['full', 'origin'];
const TROUBLE_SHOWN_MS = 10 * 60_000;

async function runMirror(terms: Terms, saved: SavedState, page: PageLine, stopped: Promise<void>): Promise<void> {
  const warnedAtMs = new Map<string, number>();
  const warn = (kind: string): void => void warnedAtMs.set(kind, Date.now());
  const cluster = { clusterModel: CLUSTER_SETTINGS.model, clusterLatencyMs: CLUSTER_SETTINGS.thresholdMs };
  const mirror = new Mirror({ ...terms, ...cluster, site: new URL(terms.siteUrl), warn }, tabPorts(saved, page, warn));
  let last = { text: '', uploadedBytes: 0 };

  const report = (): void => {
    const { state, status, peer, pooling } = mirror;
    const { files, storedBytes, uploadedBytes } = status;
    if (state !== 'connecting') warnedAtMs.delete('server');
    const progress: Progress = {
      state: warnedAtMs.has('server') ? 'unreachable' : state,
      troubles: TROUBLES.filter((kind) => Date.now() - (warnedAtMs.get(kind) ?? 0) < TROUBLE_SHOWN_MS),
      visitors: peer.links.open.filter((link) => !pooling.mirrors.has(link.peer)).length,
      files,
      storedBytes,
      givenBytes: uploadedBytes - last.uploadedBytes,
    };
    const text = JSON.stringify(progress);
    if (progress.givenBytes || text !== last.text) page.post({ type: 'progress', progress });
    last = { text, uploadedBytes };
  };

  await mirror.start();
  const reporter = setInterval(report, PROGRESS_PERIOD_MS);
  const refusal = await Promise.race([mirror.refused.promise, stopped]);
  clearInterval(reporter);
  await mirror.stop();
  report();
  page.post({ type: 'stopped', refusal: refusal ? (refusal.reason ?? 'failed') : undefined });
}

/** The mirror runs here, because a hidden page's timers fire as seldom as once a minute, and a worker's do not. */
export function startWorker(): void {
  const stopped = deferred<void>();
  const page: PageLine = { post: (message: ToPage) => postMessage(message) };
  addEventListener('message', ({ data }: MessageEvent<ToWorker>) => {
    if (data.type === 'event') page.onEvent?.(data.event);
    else if (data.type === 'stop') stopped.resolve();
    else runMirror(data.terms, data.state, page, stopped.promise).catch(reportError);
  });
}
