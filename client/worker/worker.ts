import { CappedMap } from '../../core/capped-map';
import type { InstallConfig } from '../../core/install';
import { orNothing, within } from '../../peer/waiting';
import { type Broadcast, type Call, nameFor, PAGE_PROTOCOL_VERSION } from '../messages';
import { BrowserPeer } from './browser-peer';
import { Database } from './database';
import { isPlainGet, pathIn, takesNavigation, urgencyOf } from './match';
import { install, isOwnWorker, readOwnScript, wasDeleted } from './own-script';
import { worker } from './scope';

/** A request does not wait longer than this for the database to open. */
const START_PATIENCE_MS = 300;

/** The worker's side of `flower.js`: its events, and when the peer exists. */
export function startWorker(config: InstallConfig): void {
  const { scope } = worker.registration;
  const name = nameFor(scope);
  const channel = new BroadcastChannel(name);
  const broadcast = (news: Broadcast): void => channel.postMessage(news);
  /** Undefined until an event needs it; false once the visitor has turned it off. */
  let running: Promise<BrowserPeer | undefined> | undefined | false;
  let greeted = false;
  /** The owner has removed `flower.js`. After a mere opt-out, Chromium may bring this same worker back. */
  let deleted = false;
  const handedBack = new CappedMap<string, true>(256);

  const start = async (create: boolean): Promise<BrowserPeer | undefined> => {
    // Inside a site's own worker, we stay out of the way until a page says that the visitor has agreed.
    if (!create && !(await indexedDB.databases()).some((database) => database.name === name)) return undefined;
    const database = new Database(name);
    const host = new BrowserPeer(config, scope, database, (await database.loadState()) ?? { media: {} });
    await host.peer.store.load();
    return host;
  };
  const host = (create = isOwnWorker()): Promise<BrowserPeer | undefined> => {
    const known = running === undefined ? start(create) : running || Promise.resolve(undefined);
    if (running !== false) running = known;
    return known;
  };
  const remove = async (): Promise<void> => {
    const stopping = host();
    running = false;
    await (await stopping)?.destroy();
    broadcast('disabled');
    if (isOwnWorker()) await worker.registration.unregister();
  };
  /** Pages that were talking to an earlier worker must call again. */
  const greet = (): void => {
    if (!greeted) broadcast('started');
    greeted = true;
  };

  const answer = async (call: Call, { ports: [port], source }: ExtendableMessageEvent): Promise<void> => {
    if (call.type === 'disable') return remove().then(() => port?.postMessage(true));
    if (call.type === 'hello' && !deleted) running = host().then((known) => known ?? start(true));
    const current = await host();
    if (current) current.peer.serves = call.serves;
    if (call.type === 'hello' && port) current?.pages.onHello(call, source as Client, port);
    if (call.type === 'stats') port?.postMessage(current?.stats());
    await current?.save();
  };

  worker.addEventListener('install', (event) => {
    if (isOwnWorker()) event.waitUntil(install());
  });

  worker.addEventListener('activate', (event) => {
    const takeOver = async (): Promise<void> => {
      const open = await worker.clients.matchAll({ includeUncontrolled: true });
      const controlled = new Set((await worker.clients.matchAll()).map(({ id }) => id));
      const current = await host();
      if (current) {
        for (const { id } of open) if (!controlled.has(id)) current.state.media[id] = [];
        if (isOwnWorker()) current.state.script = await orNothing(readOwnScript());
        current.save();
      }
      await worker.clients.claim();
      greet();
    };
    event.waitUntil(takeOver());
  });

  worker.addEventListener('message', (event) => {
    const call = event.data as Call | undefined;
    if (call?.flower !== PAGE_PROTOCOL_VERSION) return;
    event.stopImmediatePropagation();
    greet();
    event.waitUntil(answer(call, event));
  });

  worker.addEventListener('fetch', (event) => {
    const { request } = event;
    const sinceMs = Date.now();
    const path = pathIn(scope, request.url);
    if (!path || running === false || handedBack.delete(request.url)) return;
    greet();
    const urgency = urgencyOf(request, path);
    const isPage = request.destination === 'document' && request.method === 'GET' && !urgency;
    if (isPage && isOwnWorker())
      event.waitUntil(
        wasDeleted().then((gone) => {
          deleted ||= gone;
          return gone ? remove() : undefined;
        }),
      );
    // A page is asked of the origin first in any case, so peers can stand in for a reload too.
    if (!isPage && !isPlainGet(request)) {
      if (request.method !== 'HEAD') host().then((current) => current?.router.invalidate(path));
      return;
    }
    if (request.mode === 'navigate' ? !takesNavigation(request, path) : !urgency) return;
    const handle = async (): Promise<Response> => {
      // All ranges of one player must be answered alike, so media waits.
      const current = await (urgency === 'media' ? host() : within(START_PATIENCE_MS, host()));
      if (urgency === 'media') setTimeout(() => current?.save());
      const script = request.url === worker.location.href && current?.state.script;
      // The browser's memory cache, which a new worker starts afresh, then spares the next page even this step.
      if (script)
        return new Response(script, {
          headers: { 'content-type': 'text/javascript; charset=utf-8', 'cache-control': 'max-age=600' },
        });
      return current ? current.router.handle(event, path, urgency, sinceMs) : fetch(request);
    };
    // Whatever stopped us, such as a policy that binds the worker's own fetches, the browser tries for itself.
    const handBack = (): Response => {
      handedBack.set(request.url, true);
      return Response.redirect(request.url, 307);
    };
    event.respondWith(handle().catch(handBack));
  });
}
