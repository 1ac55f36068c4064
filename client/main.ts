import type { ScriptConfig } from '../core/install';
import { startPage } from './page/page';
import { startWorker } from './worker/worker';

/** `init` wraps the bundle in a function that takes this. */
declare const FLOWER_CONFIG: ScriptConfig;

if (typeof document !== 'undefined') startPage(FLOWER_CONFIG);
else if ('registration' in self) startWorker(FLOWER_CONFIG);
