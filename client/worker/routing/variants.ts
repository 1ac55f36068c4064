import type { FileRecord } from '../../../core/protocol/record';
import { browser } from '../../../peer/records/records';

/** Firefox shows a worker no `User-Agent`. Chromium's may differ from the worker's own, as under "Desktop site". */
const headerOf = ({ headers }: Request, name: string): string => headers.get(name) ?? navigator.userAgent;

/** Notes the headers that the notary needs to give this browser its own variant of a file. */
export function learnFrom(request: Request): void {
  browser['user-agent'] = headerOf(request, 'user-agent');
  if (request.destination === 'image') browser.accept = headerOf(request, 'accept');
}

/** Whether the origin would give this request the record's variant. */
export const suits = ({ variant = {} }: FileRecord, request: Request): boolean =>
  Object.entries(variant).every(([name, value]) => headerOf(request, name) === value);
