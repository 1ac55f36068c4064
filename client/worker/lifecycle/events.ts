import { decisionLog } from '../../../peer/decision-log';
import { orNothing } from '../../../peer/waiting';
import { type Call, PAGE_PROTOCOL_VERSION } from '../../messages';
import { declineAutoPreload } from '../routing/preload';
import { uncontrolledClients, worker } from '../scope';
import { install, isOwnWorker, readOwnScript } from './own-script';
import type { PeerHost } from './peer-host';

/** Every event of the worker but `fetch`. */
export function listenToLifecycle(host: PeerHost): void {
  worker.addEventListener('install', (event) => {
    if (isOwnWorker()) event.waitUntil(Promise.all([declineAutoPreload(event), install()]));
  });
  worker.addEventListener('activate', (event) => event.waitUntil(takeOver(host)));
  worker.addEventListener('message', (event) => {
    const call = event.data as Call | undefined;
    if (call?.flower !== PAGE_PROTOCOL_VERSION) return;
    event.stopImmediatePropagation();
    host.greet();
    event.waitUntil(answer(host, call, event));
  });
}

async function takeOver(host: PeerHost): Promise<void> {
  const uncontrolled = await uncontrolledClients();
  const current = await host.onActivate();
  if (current) {
    for (const { id } of uncontrolled) current.state.media[id] = [];
    if (isOwnWorker()) current.state.script = await orNothing(readOwnScript());
    current.save();
  }
  // It fails in a worker that has just found a No, and unregistered.
  await orNothing(worker.clients.claim());
  host.greet();
}

async function answer(host: PeerHost, call: Call, { ports: [port], source }: ExtendableMessageEvent): Promise<void> {
  if (call.type === 'disable') {
    await host.remove();
    port?.postMessage(true);
    return;
  }
  // It may come before the activation, and must not wait for a look at flower.js as a hello does.
  if (call.type === 'hold') return (await host.onActivate())?.pages.onHold(source as Client);
  if (call.type === 'hello') host.onHello();
  const current = await host.current();
  if (call.type === 'drawn') return current?.pages.textFirst.onDrawn((source as Client).id);
  if (call.type === 'busy') return port?.postMessage(await current?.pages.onBusy(source as Client));
  if (current) current.peer.serves = call.serves;
  decisionLog.enabled = !!call.logs;
  if (call.type === 'hello' && port) {
    current?.pages.onHello(call, source as Client, port);
    current?.saves.onPage((message) => port.postMessage(message));
  }
  if (call.type === 'stats') port?.postMessage(current?.stats());
  await current?.save();
}
