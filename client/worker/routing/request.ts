import { logDecision } from '../../../peer/decision-log';
import { orNothing, within } from '../../../peer/waiting';
import { promised } from '../../busy-page/page-copies';
import { saveAskedBy } from '../../downloads/marked-url';
import { type Job, jobFor } from '../job';
import type { BrowserPeer } from '../lifecycle/browser-peer';
import type { PeerHost } from '../lifecycle/peer-host';
import { pathIn } from '../paths';
import { worker } from '../scope';
import { discard } from '../storage/http-cache';
import { fromChunks } from '../strategies/from-chunks';
import { fromOrigin } from '../strategies/from-origin';
import {
  handBack,
  leaveAlone,
  preloadAgain,
  preloadedAnswer,
  takePreloadReason,
  wasHandedBack,
} from '../strategies/hand-back';
import { isSaferWithoutUs, passOnAndKeep } from '../strategies/pass-on';
import { scriptResponse, withSavableName } from '../strategies/responses';
import { answerSave, declined } from '../strategies/save';
import { standIn } from '../strategies/stand-in';
import { chooseSource, isLeftOut, startedWithoutUs } from './choose-source';
import { isPlainGet, match, type Route } from './match';
import { preload } from './preload';
import { learnFrom } from './variants';

/** A request does not wait longer than this for the database to open. */
const START_PATIENCE_MS = 300;
const OVERLOADED = [429, 502, 503, 504, 508];

/** A request's whole way: match it, choose a source, answer, and keep a copy. */
export function onFetch(event: FetchEvent, host: PeerHost): void {
  if (wasHandedBack(event)) return;
  const { request } = event;
  learnFrom(request);
  const path = pathIn(request.url, host.settings?.assets);
  const route = path && !host.isRemoved ? match(request, path) : undefined;
  // Whatever stops us, such as a policy that binds the worker's own fetches, the browser tries for itself.
  const respond = (response: Promise<Response>): void => event.respondWith(response.catch(() => handBack(event)));
  const save = saveAskedBy(request);
  if (route && save)
    event.respondWith(orNothing(saveFile(event, route, host, save.name)).then((file) => file ?? declined()));
  else if (route?.isOurs) respond(answer(event, route, host));
  else if (preload.mayHaveSent(request)) respond(leaveAlone(event));
  if (!route) return;
  if (!route.isOurs) logDecision(route.path, 'left to the browser');
  host.greet();
  if (route.opensPage) event.waitUntil(host.onNavigation());
  // The copy that follows a busy page is the same view.
  if (route.opensPage && route.path !== promised.path) host.current().then((current) => current?.onNewPage());
  if (route.invalidates) event.waitUntil(host.current().then((current) => current?.invalidate(route.path)));
}

async function answer(event: FetchEvent, route: Route, host: PeerHost): Promise<Response> {
  const { request } = event;
  const sinceMs = Date.now();
  // All ranges of one player must be answered alike, so media waits.
  const current = await (route.urgency === 'media' ? host.current() : within(START_PATIENCE_MS, host.current()));
  if (!current) return leaveAlone(event);
  if (request.url === worker.location.href && current.state.script) return scriptResponse(current.state.script);

  const job = jobFor(event, route, current, sinceMs);
  const [start] = await Promise.all([current.pages.held.videoStart(job), current.pages.held.adjust(job)]);
  if (route.urgency === 'media') {
    setTimeout(() => current.save());
    if (startedWithoutUs(job, current.state.media)) return leaveAlone(event);
  }
  if (await isLeftOut(job)) return route.urgency === 'media' ? fromOrigin(job, undefined, start) : leaveAlone(event);
  if (start) return passOnAndKeep(job, start, 'first-view');
  return route.urgency ? answerFile(job, current) : answerPage(job, current);
}

async function saveFile(event: FetchEvent, route: Route, host: PeerHost, name?: string): Promise<Response | undefined> {
  const current = route.isOurs && (await within(START_PATIENCE_MS, host.current()));
  const file = current ? await answerSave(jobFor(event, route, current, Date.now()), name) : undefined;
  if (current && file) current.pages.tellAll({ type: 'saving', url: event.request.url });
  return file;
}

/** The visitor's own copies, then peers, and the origin whenever those will not do. */
async function answerFile(job: Job, { pages }: BrowserPeer): Promise<Response> {
  const preloaded = await preloadedAnswer(job.event);
  if (preloaded && isSaferWithoutUs(job, preloaded)) {
    discard(preloaded);
    return fromOrigin(job, 'too-large');
  }
  if (preloaded) return passOnAndKeep(job, preloaded, takePreloadReason(job.event) ?? 'no-link');
  const source = (await orNothing(chooseSource(job))) ?? { because: 'error' };
  if ('because' in source) return fromOrigin(job, source.because, source.response);
  const [built = 'error'] = await Promise.all([orNothing(fromChunks(job, source.record)), pages.textFirst.turnOf(job)]);
  return typeof built === 'string' ? fromOrigin(job, built) : built;
}

/** A page comes from the origin. Its files start to come from peers meanwhile, and peers stand in if it fails. */
async function answerPage(job: Job, { pages, pageKinds }: BrowserPeer): Promise<Response> {
  const { event, peer, path, request } = job;
  pages.prefetcher.page(path, false);
  // While the page that is being left is still there.
  await pages.noticeHardReload();
  // The origin has just failed, and may take a minute to fail again.
  const promisedCopy = path === promised.path && (await orNothing(standIn(job, pages)));
  promised.path = undefined;
  if (promisedCopy) return promisedCopy;
  const hasNoAnswer = await event.preloadResponse.then(
    () => false,
    () => true,
  );
  const response = hasNoAnswer ? Response.error() : await preloadedAnswer(event);
  if (!response) {
    const isLikeFile = peer.settings.pages === 'always' && isPlainGet(request);
    return (isLikeFile && (await orNothing(pageFromChunks(job)))) || preloadAgain(event);
  }
  takePreloadReason(event);
  const hasFailed = hasNoAnswer || OVERLOADED.includes(response.status);
  const copy = hasFailed && peer.settings.pages !== 'never' && (await orNothing(standIn(job, pages, response)));
  if (copy) return copy;
  // The browser's error page then names the true cause.
  if (hasNoAnswer) return handBack(event);
  pageKinds.onResponse(event.resultingClientId, response);
  pages.textFirst.onOpening(event.resultingClientId);
  return withSavableName(response);
}

async function pageFromChunks(asked: Job): Promise<Response | undefined> {
  const job: Job = { ...asked, urgency: 'blocking' };
  const source = await chooseSource(job);
  const built = 'record' in source ? await fromChunks(job, source.record) : source.because;
  return typeof built === 'string' ? undefined : built;
}
