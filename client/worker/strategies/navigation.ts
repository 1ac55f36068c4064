import { orNothing, within } from '../../../peer/waiting';
import type { Job } from '../job';
import { worker } from '../scope';
import { discard } from '../storage/http-cache';
import { fromChunks } from './from-chunks';

/** Time to reach the server, join the overlay and link to a holder, all from cold. */
const STAND_IN_PATIENCE_MS = 3_000;
const OVERLOADED = [429, 502, 503, 504];

/** The page for which a transport was last put up, so that it happens only once. */
let awaited: string | undefined;

/** A page comes from the origin. Its files start to come from peers meanwhile, and peers stand in if it fails. */
export async function navigate(
  job: Job,
  fetched: Promise<Response>,
  prefetches: Promise<Promise<void>[]>,
): Promise<Response> {
  const { peer } = job;
  const { pages } = peer.settings;
  const response = await orNothing(fetched);
  await holdForFiles(job, prefetches);
  if (pages === 'never' || (response && !OVERLOADED.includes(response.status))) return fetched;
  const standIn = await orNothing(fromPeers(job));
  if (standIn) discard(response);
  return standIn ?? fetched;
}

async function holdForFiles({ peer }: Job, prefetches: Promise<Promise<void>[]>): Promise<void> {
  const { machine } = peer.downloader;
  if (!machine.holdPageMs(0)) return;
  const files = Promise.allSettled((await within(0, prefetches)) ?? []);
  for (let heldMs = 0, ms = machine.holdPageMs(0); ms; ms = machine.holdPageMs(heldMs)) {
    if (await within(ms, files)) return;
    heldMs += ms;
  }
}

async function fromPeers(job: Job): Promise<Response | undefined> {
  const { peer, path } = job;
  const again = awaited === path;
  awaited = undefined;
  peer.goOnline(2 * STAND_IN_PATIENCE_MS);
  await within(STAND_IN_PATIENCE_MS, peer.connected.promise);
  const record = peer.othersOnline && (await within(STAND_IN_PATIENCE_MS, peer.records.get(path)));
  if (typeof record !== 'object') return undefined;
  if (!peer.links.transports.length && !again) {
    awaited = path;
    return transportPage();
  }
  const response = await fromChunks({ ...job, sinceMs: Date.now() + STAND_IN_PATIENCE_MS }, record);
  return typeof response === 'string' ? undefined : response;
}

/** Only a page can hold links. This one loads `flower.js`, asks for its own URL again, and is the transport meanwhile. */
function transportPage(): Response {
  const html = `<!doctype html><meta name=color-scheme content="light dark"><meta http-equiv=refresh content=0><script src="${new URL('flower.js', worker.registration.scope).pathname}"></script>`;
  return new Response(html, { status: 503, headers: { 'content-type': 'text/html', 'cache-control': 'no-store' } });
}
