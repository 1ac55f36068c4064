import { CappedMap } from '../../../core/capped-map';
import { logDecision } from '../../../peer/decision-log';
import { orNothing, within } from '../../../peer/waiting';
import { type Job, jobFor } from '../job';
import type { BrowserPeer } from '../lifecycle/browser-peer';
import type { PeerHost } from '../lifecycle/peer-host';
import { pathIn } from '../paths';
import { worker } from '../scope';
import { fromChunks } from '../strategies/from-chunks';
import { fromOrigin } from '../strategies/from-origin';
import { navigate } from '../strategies/navigation';
import { passOnAndKeep } from '../strategies/pass-on';
import { scriptResponse } from '../strategies/responses';
import { chooseSource, isLeftOut, startedWithoutUs } from './choose-source';
import { isPlainGet, match, type Route } from './match';

/** A request does not wait longer than this for the database to open. */
const START_PATIENCE_MS = 300;

const handedBack = new CappedMap<string, true>(256);

/** A request's whole way: match it, choose a source, answer, and keep a copy. */
export function onFetch(event: FetchEvent, host: PeerHost): void {
  const { request } = event;
  const path = pathIn(worker.registration.scope, request.url);
  if (!path || host.isRemoved || handedBack.delete(request.url)) return;
  host.greet();
  const route = match(request, path);
  if (route.opensPage) event.waitUntil(host.onNavigation());
  if (route.invalidates) host.current().then((current) => current?.invalidate(path));
  if (route.isOurs) event.respondWith(answer(event, route, host).catch(() => handBack(request)));
  else logDecision(path, 'left to the browser');
}

async function answer(event: FetchEvent, route: Route, host: PeerHost): Promise<Response> {
  const { request } = event;
  const sinceMs = Date.now();
  // All ranges of one player must be answered alike, so media waits.
  const current = await (route.urgency === 'media' ? host.current() : within(START_PATIENCE_MS, host.current()));
  if (!current) return fetch(request);
  if (request.url === worker.location.href && current.state.script) return scriptResponse(current.state.script);

  const job = jobFor(event, route, current, sinceMs);
  await current.pages.held.adjust(job);
  if (route.urgency === 'media') {
    setTimeout(() => current.save());
    if (startedWithoutUs(job, current.state.media)) return fetch(request);
  }
  if (await isLeftOut(job)) return passOnAndKeep(job, await fetch(request));
  return route.urgency ? answerFile(job) : answerPage(job, current);
}

/** The visitor's own copies, then peers, and the origin whenever those will not do. */
async function answerFile(job: Job): Promise<Response> {
  const source = (await orNothing(chooseSource(job))) ?? { because: 'no-record' };
  const built =
    'record' in source ? ((await orNothing(fromChunks(job, source.record))) ?? 'no-record') : source.because;
  if (typeof built !== 'string') return built;
  const response = ('response' in source && source.response) || (await fromOrigin(job, built));
  return passOnAndKeep(job, response, built);
}

function answerPage(job: Job, { pages }: BrowserPeer): Promise<Response> {
  const isLikeFile = job.peer.settings.pages === 'always' && isPlainGet(job.request);
  const prefetches = pages.prefetcher.page(job.path, false);
  return navigate(job, isLikeFile ? answerFile({ ...job, urgency: 'blocking' }) : fetch(job.request), prefetches);
}

/** Whatever stopped us, such as a policy that binds the worker's own fetches, the browser tries for itself. */
function handBack({ url }: Request): Response {
  handedBack.set(url, true);
  return Response.redirect(url, 307);
}
