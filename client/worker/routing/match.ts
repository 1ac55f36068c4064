import type { Urgency } from '../../../core/transfer/protocol';
import { isOwnWorker } from '../lifecycle/own-script';
import { isStaticPath } from '../paths';

/** Any other header might change the origin's answer, or make the request conditional. */
const PLAIN_HEADER =
  /^(accept(-language|-encoding)?|range|user-agent|sec-.*|dnt|origin|referer|upgrade-insecure-requests)$/;

/** What a request is, as far as can be told at once. */
export interface Route {
  path: string;
  /** Undefined unless the request is for a static file. */
  urgency?: Urgency;
  opensPage: boolean;
  /** The page asks the origin afresh, or changes the file, so our copy is not to be trusted. */
  invalidates: boolean;
  /** Otherwise the browser sends it as if there were no worker. */
  isOurs: boolean;
}

export function match(request: Request, path: string): Route {
  const urgency = urgencyOf(request, path);
  const opensPage = request.destination === 'document' && request.method === 'GET' && !urgency;
  // A page is asked of the origin first in any case, so peers can stand in for a reload too.
  const isPlain = opensPage || isPlainGet(request);
  const isOurs = isPlain && (request.mode === 'navigate' ? takesNavigation(request, path) : !!urgency);
  return { path, urgency, opensPage, invalidates: !isPlain && request.method !== 'HEAD', isOurs };
}

/** Whether a shared copy may stand in for the origin's answer to this request. */
export const isPlainGet = ({ method, cache, integrity, headers }: Request): boolean =>
  method === 'GET' &&
  (cache === 'default' || cache === 'force-cache') &&
  !integrity &&
  [...headers.keys()].every((name) => PLAIN_HEADER.test(name));

/** A download that runs through the worker dies with it, so navigations that may be one are left alone. */
function takesNavigation({ destination }: Request, path: string): boolean {
  // Firefox would even call the cut file finished.
  if (isStaticPath(path)) return !navigator.userAgent.includes('Firefox');
  // A site's own worker has its own way with pages.
  return destination === 'document' && !path.includes('?') && isOwnWorker();
}

function urgencyOf({ destination }: Request, path: string): Urgency | undefined {
  if (/^(style|script|font)$/.test(destination)) return 'blocking';
  if (/^(audio|video)$/.test(destination)) return 'media';
  if (/worker|worklet/.test(destination)) return undefined;
  return /^(image|track)$/.test(destination) || isStaticPath(path) ? 'normal' : undefined;
}
