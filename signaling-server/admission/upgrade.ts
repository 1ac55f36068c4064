import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { CLOSE_REJECTED, type ServerMessage } from '../../core/protocol/signaling';
import type { ConnectionHost } from '../relay/connection';
import type { Services } from '../services';
import { CLOSE_VIOLATION, textFrame } from '../transport/frames';
import { splitTarget } from '../transport/request-target';
import { refuseUpgrade, WebSocketEnd } from '../transport/web-socket';
import { AddressBook } from './address-book';
import { isPublicAddress } from './addresses';
import { type Admission, judgeApplicant, protocolFor, refuseMirror } from './applicants';
import { proofOf } from './tokens';

const MAX_WARNINGS = 20;
const OVERLOAD_WARNING_PERIOD_MS = 60_000;

type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** Turns requests for `/peerjs` into connections of the dispatcher, or turns them away. */
export function createUpgradeHandler(services: Services, onSend: ConnectionHost['onSend']): UpgradeHandler {
  const { rooms, dispatcher, overloadGuard, proxies, limits, log } = services;
  const sites = rooms.map(({ site }) => site);
  let overloadWarnedAtMs = -Infinity;
  const addresses = new AddressBook(limits);
  const warned = new Set<string>();

  function warnOnce(scope: string, message: string): void {
    if (warned.size >= MAX_WARNINGS || warned.has(scope)) return;
    warned.add(scope);
    log.warn({ scope: scope.slice(0, 200) }, message);
  }

  /** An owner's slip in `--site` would otherwise show only as a site that never shares. */
  function warnOfWrongSite(admission: Admission, scope: string): void {
    if (admission.verdict === 'reject' && admission.because === 'unknown-site') {
      warnOnce(scope, 'A visitor of an unknown site was refused. If the site is yours, add it with --site.');
    } else if (admission.verdict === 'reject' && admission.because === 'lookup-mismatch') {
      const { lookup } = services;
      warnOnce(lookup, `A flower.js with another lookup was refused. Write it again with "init --lookup ${lookup}".`);
    } else if (admission.verdict === 'admit' && admission.site) {
      if (new URL(scope).pathname.length + 1 >= admission.site.root.pathname.length) return;
      warnOnce(scope, `Only files under ${admission.site.root} are shared. To share all, give this scope as --site.`);
    }
  }

  function warnOfUntrustedProxy(request: IncomingMessage): void {
    if (!request.headers['x-forwarded-for'] || proxies.isTrusted(request)) return;
    if (isPublicAddress(request.socket.remoteAddress ?? '')) return;
    warnOnce('X-Forwarded-For', 'Visitors come through a proxy, so they all count as one. Name it with --trust-proxy.');
  }

  /** A peer that only changes its socket is already in. */
  function isShed(id: string, nowMs: number): boolean {
    const { connections, messages } = dispatcher;
    const cause = connections.has(id) ? undefined : overloadGuard.overload(connections.size, messages, nowMs);
    if (cause && nowMs - overloadWarnedAtMs > OVERLOAD_WARNING_PERIOD_MS) {
      overloadWarnedAtMs = nowMs;
      log.warn({ cause }, 'The server is overloaded, so some newcomers use the site alone and try again later.');
    }
    return cause !== undefined;
  }

  function sendError(socket: WebSocketEnd, id: string, msg: string): void {
    const message: ServerMessage = { type: 'ERROR', payload: { msg } };
    onSend?.(id, message);
    socket.write(textFrame(JSON.stringify(message)));
    socket.close(CLOSE_VIOLATION, 'malformed');
  }

  return (request, socket, head) => {
    const { route, query } = splitTarget(request.url);
    if (route !== '/peerjs') return refuseUpgrade(socket, '404 Not Found');
    const nowMs = Date.now();
    const address = proxies.visitorAddress(request);
    const account = address && addresses.admit(address, nowMs);
    if (!account) return refuseUpgrade(socket, '429 Too Many Requests');
    if (isShed(query.get('id') ?? '', nowMs)) return refuseUpgrade(socket, '503 Service Unavailable');
    warnOfUntrustedProxy(request);
    const mirror = query.get('mirror');
    const refusal = mirror === null ? undefined : refuseMirror(request, mirror, services.mirrorToken);
    const admission = refusal ?? judgeApplicant(query, request.headers.origin, sites, services.lookup);
    if (admission.verdict === 'forbid') return refuseUpgrade(socket, '403 Forbidden');
    warnOfWrongSite(admission, query.get('site') ?? '');
    const webSocket = WebSocketEnd.accept(request, socket, head, limits.maxMessageBytes, protocolFor(request));
    if (!webSocket) return;
    if (admission.verdict === 'admit') {
      // A copy, because a slice of the request's URL would keep all of it in memory.
      const id = Buffer.from(admission.id).toString();
      const room = rooms.find(({ site }) => site === admission.site);
      const proof = proofOf(admission.token);
      const isMirror = mirror !== null;
      const isDoctor = !isMirror && query.has('doctor');
      dispatcher.join({ socket: webSocket, id, proof, account, isMirror, isDoctor }, room);
      if (!isMirror && services.lookup === 'flower') dispatcher.introduce(id, webSocket, query.get('locality'));
    } else if (admission.verdict === 'reject') webSocket.close(CLOSE_REJECTED, admission.because);
    else sendError(webSocket, query.get('id') ?? '', admission.msg);
  };
}
