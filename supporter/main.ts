import { startPage } from './page/page';
import { startWorker } from './worker/worker';

// The script of flower-support.html is also its worker's, so that the owner publishes one file.
if (typeof document === 'undefined') startWorker();
else startPage(document.currentScript as HTMLScriptElement);
