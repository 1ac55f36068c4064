import { localCopy } from './consent/local-copy';

/** Whether somebody has set `localStorage.flowerDebug`. A worker has no `localStorage`, so pages tell it. */
export const wantsLog = (): boolean => localCopy('flowerDebug').get() === 'on';
