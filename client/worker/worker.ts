import type { InstallConfig } from '../../core/install';
import { listenToLifecycle } from './lifecycle/events';
import { PeerHost } from './lifecycle/peer-host';
import { onFetch } from './routing/request';
import { worker } from './scope';

/** The worker's side of `flower.js`. */
export function startWorker(config: InstallConfig): void {
  const host = new PeerHost(config);
  listenToLifecycle(host);
  worker.addEventListener('fetch', (event) => onFetch(event, host));
}
