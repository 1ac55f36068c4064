import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type ServerOptions, type WebSocket, WebSocketServer } from 'ws';
import { CLOSE_REJECTED, type ServerMessage } from '../core/signaling/protocol';
import { AddressBook } from './address-book';
import { type Admission, judgeApplicant } from './admission';
import { CLOSE_VIOLATION } from './connection';
import { splitTarget } from './routes';
import type { Switchboard, SwitchboardOptions } from './switchboard';

/** How long a peer has to agree to a close. */
export const CLOSE_TIMEOUT_MS = 1_000;
const MAX_WARNINGS = 20;

type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** The socket closes itself after an error, and its `close` event does the rest. */
const leaveToCloseEvent = (): void => undefined;

function refuse(socket: Duplex, status: string): void {
  socket.on('error', leaveToCloseEvent);
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => socket.destroy());
}

/** Turns requests for `/peerjs` into connections of the switchboard, or turns them away. */
export function createEntrance(switchboard: Switchboard, options: SwitchboardOptions): UpgradeHandler {
  const { sites, limits, log, onSend } = options;
  const addresses = new AddressBook(limits);
  const warned = new Set<string>();
  const sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: limits.maxMessageBytes,
    closeTimeout: CLOSE_TIMEOUT_MS,
  } as ServerOptions);

  function warnOnce(scope: string, message: string): void {
    if (warned.size >= MAX_WARNINGS || warned.has(scope)) return;
    warned.add(scope);
    log.warn({ scope: scope.slice(0, 200) }, message);
  }

  /** An owner's slip in `--site` would otherwise show only as a site that never shares. */
  function warnOfWrongSite(admission: Admission, scope: string): void {
    if (admission.verdict === 'reject' && admission.because === 'unknown-site') {
      warnOnce(scope, 'A visitor of an unknown site was refused. If the site is yours, add it with --site.');
    } else if (admission.verdict === 'admit' && admission.site) {
      if (new URL(scope).pathname.length + 1 >= admission.site.root.pathname.length) return;
      warnOnce(scope, `Only files under ${admission.site.root} are shared. To share all, give this scope as --site.`);
    }
  }

  function sendError(socket: WebSocket, id: string, msg: string): void {
    const message: ServerMessage = { type: 'ERROR', payload: { msg } };
    onSend?.(id, message);
    socket.send(JSON.stringify(message));
    socket.close(CLOSE_VIOLATION, 'malformed');
  }

  return (request, socket, head) => {
    const { path, query } = splitTarget(request.url);
    if (path !== '/peerjs') return refuse(socket, '404 Not Found');
    const { remoteAddress } = request.socket;
    const account = remoteAddress && addresses.admit(remoteAddress, Date.now());
    if (!account) return refuse(socket, '429 Too Many Requests');
    const admission = judgeApplicant(query, request.headers.origin, sites);
    if (admission.verdict === 'forbid') return refuse(socket, '403 Forbidden');
    warnOfWrongSite(admission, query.get('site') ?? '');
    sockets.handleUpgrade(request, socket, head, (webSocket) => {
      webSocket.on('error', leaveToCloseEvent);
      if (admission.verdict === 'admit') switchboard.join(webSocket, admission, account);
      else if (admission.verdict === 'reject') webSocket.close(CLOSE_REJECTED, admission.because);
      else sendError(webSocket, query.get('id') ?? '', admission.msg);
    });
  };
}
