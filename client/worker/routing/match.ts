import { isAssetPath } from '../../../core/protocol/assets';
import { withoutTracking } from '../../../core/tracking';
import type { Urgency } from '../../../core/transfer/protocol';
import { promised } from '../../busy-page/page-copies';
import { isPlainPagePath, isStaticPath } from '../paths';
import { preload, takesNavigations } from './preload';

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

export function match(request: Request, askedPath: string): Route {
  const urgency = urgencyOf(request, askedPath);
  const opensPage = request.destination === 'document' && request.method === 'GET' && !urgency;
  const path = opensPage ? withoutTracking(askedPath) : askedPath;
  const isPlain = opensPage || isPlainGet(request);
  const mayTake = request.mode !== 'navigate' || takesNavigations();
  const isOurs =
    (opensPage && path === promised.path) || (mayTake && (opensPage ? takesPage(request, path) : isPlain && !!urgency));
  return { path, urgency, opensPage, invalidates: !isPlain && request.method !== 'HEAD', isOurs };
}

/** Whether a shared copy may stand in for the origin's answer to this request. */
export const isPlainGet = ({ method, cache, headers }: Request): boolean =>
  method === 'GET' &&
  (cache === 'default' || cache === 'force-cache') &&
  [...headers.keys()].every((name) => PLAIN_HEADER.test(name));

/** Unless the browser has sent it already, seeing a page's answer takes a redirect. */
function takesPage(request: Request & { isHistoryNavigation?: boolean }, path: string): boolean {
  if (preload.mayHaveSent(request)) return true;
  // A redirect would lose what was typed into the page.
  if (request.isHistoryNavigation) return false;
  // A URL that is being shown, as the busy page's is, gives no download.
  return isPlainPagePath(path) || request.cache === 'no-cache' || request.referrer === request.url;
}

function urgencyOf({ destination }: Request, path: string): Urgency | undefined {
  // Others would have to pass through us when the origin answers, and another origin's answer may be unreadable.
  if (isAssetPath(path) && !/^(style|script|font|image)$/.test(destination)) return undefined;
  if (/^(style|script|font)$/.test(destination)) return 'blocking';
  if (/^(audio|video)$/.test(destination)) return 'media';
  if (/worker|worklet/.test(destination)) return undefined;
  return /^(image|track)$/.test(destination) || isStaticPath(path) ? 'normal' : undefined;
}
