import type { Server as HttpsServer } from 'node:https';
import type { Socket } from 'node:net';
import type { PeerId } from '../core/ids';
import type { LookupName } from '../core/lookup/lookup';
import type { Settings } from '../core/protocol/settings';
import type { ServerMessage } from '../core/protocol/signaling';
import { SPARE_FILES, visitorsThatFit } from './admission/overload-guard';
import { Proxies } from './admission/proxies';
import { createUpgradeHandler } from './admission/upgrade';
import { keepToken, makeToken, noteRunning, prepareDataDir } from './database/data-dir';
import { ServerDatabase } from './database/server-database';
import { DEFAULT_LIMITS, type Limits } from './limits';
import { type Log, RememberingLog } from './log';
import { defineSites, type SiteOptions } from './rooms/sites';
import { createRoutes, type RouteOptions } from './routes';
import { Services } from './services';
import { readCertificate, renewalCheck, type TlsFiles } from './transport/certificate';
import { closeListeners, listen } from './transport/listen';
import { CLOSE_TIMEOUT_MS } from './transport/web-socket';

export interface ServerOptions {
  sites: SiteOptions[];
  /** By default, every address of the machine. */
  host?: string;
  /** Where STUN listens, if not on `host`. No proxy carries it. */
  stunHost?: string;
  /** Like `stun:host:3478`. Peers use it in place of ours, which still answers a `flower.js` of version 0.1.0. */
  stunUrl?: string;
  /** For TCP and UDP. 0 takes any free number. */
  port: number;
  /** Without one, nothing outlives the process. */
  dataDir?: string;
  /** The owner's. By default it is made once and kept in `dataDir`. */
  token?: string;
  /** What mirrors must show. Without one, none is admitted. */
  mirrorToken?: string;
  /** The names of the PEM files. */
  tls?: TlsFiles;
  /** The proxies whose forwarding headers are believed. */
  trustProxy?: string[];
  /** The URL of a Redis through which several servers act as one. */
  redis?: string;
  /** The one that peers must run. Flower, unless given. */
  lookup?: LookupName;
  /** Sent to every peer. */
  settings?: Partial<Settings>;
  /** Paths that are never fetched or vouched for. Each matches from the start of a path; `*` matches anything. */
  exclude?: string[];
  limits?: Partial<Limits>;
  log?: Log;
  buildScript?: RouteOptions['buildScript'];
  buildInstallation?: RouteOptions['buildInstallation'];
  /** Sees every message that the server sends. */
  onSend?: (to: PeerId, message: ServerMessage) => void;
}

/** What the server has cost the owner since it started, without TCP, UDP and IP headers. */
export interface Traffic {
  /** Sent on its TCP port. */
  signalingBytes: number;
  stunBytes: number;
  /** Sent by the origins to the notary. */
  notaryBytes: number;
}

export interface RunningServer {
  port: number;
  token: string;
  traffic(): Traffic;
  /** Looks for a renewed certificate now. It also does so by itself. */
  reload(): void;
  close(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const {
    settings = {},
    exclude = [],
    dataDir,
    tls,
    redis,
    buildScript,
    buildInstallation,
    onSend,
    mirrorToken,
  } = options;
  const log = new RememberingLog(options.log);
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  limits.maxVisitors = Math.min(limits.maxVisitors, visitorsThatFit());
  const sites = defineSites(options.sites);
  const proxies = new Proxies(options.trustProxy ?? []);
  const certificate = tls && readCertificate(tls);
  if (dataDir !== undefined) prepareDataDir(dataDir);
  const token = options.token ?? (dataDir === undefined ? makeToken() : keepToken(dataDir));
  const database = new ServerDatabase(dataDir, log);
  const listeners = await listen({ ...options, certificate }).catch((error) => {
    database.close();
    throw error;
  });

  const stun = { stunPort: listeners.port, stunUrl: options.stunUrl };
  const services = new Services({
    sites,
    ...stun,
    settings,
    exclude,
    limits,
    log,
    database,
    proxies,
    redis,
    onSend,
    mirrorToken,
    lookup: options.lookup ?? 'flower',
  });
  const routes = createRoutes(services, { token, ...stun, buildScript, buildInstallation });
  const handleUpgrade = createUpgradeHandler(services, onSend);
  const sockets = new Set<Socket>();
  let closedSocketBytes = 0;
  let closing: Promise<void> | undefined;
  let forgetRunning: (() => void) | undefined;

  function onSocketClose(this: Socket): void {
    closedSocketBytes += this.bytesWritten;
    sockets.delete(this);
  }

  for (const http of listeners.http) {
    http.maxConnections = limits.maxVisitors + SPARE_FILES / 2;
    http.on('connection', (socket) => sockets.add(socket.on('close', onSocketClose)));
    http.on('request', routes);
    http.on('upgrade', (request, socket, head) => (closing ? socket.destroy() : handleUpgrade(request, socket, head)));
    http.on('error', (err) => log.error({ err }, 'A connection could not be accepted'));
  }
  for (const udp of listeners.udp) {
    udp.on('message', (packet, sender) => {
      const response = services.stun.respond(packet, sender, Date.now());
      if (response) udp.send(response, sender.port, sender.address);
    });
    udp.on('error', (err) => log.error({ err }, 'The STUN socket failed'));
  }

  const useCertificate = (pair: TlsFiles): void => {
    for (const http of listeners.http) (http as Partial<HttpsServer>).setSecureContext?.(pair);
  };
  const reload = tls && certificate && renewalCheck(tls, certificate, useCertificate, log);
  const renewals = reload && setInterval(reload, limits.renewalPeriodMs);

  async function close(): Promise<void> {
    clearInterval(renewals);
    // The port is free at once, so a new server can take over while this one says goodbye.
    const closed = closeListeners(listeners);
    forgetRunning?.();
    database.handOver();
    await services.close();
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, CLOSE_TIMEOUT_MS);
    await closed;
    clearTimeout(deadline);
  }

  try {
    if (dataDir !== undefined) forgetRunning = noteRunning(dataDir, listeners.localUrl, log);
    await services.replicator?.connect();
  } catch (error) {
    await close();
    throw error;
  }
  return {
    port: listeners.port,
    token,
    traffic: () => ({
      signalingBytes: [...sockets].reduce((sum, socket) => sum + socket.bytesWritten, closedSocketBytes),
      stunBytes: services.stun.sentBytes,
      notaryBytes: services.rooms.reduce((sum, { notary }) => sum + notary.fetchedBytes, 0),
    }),
    reload: () => reload?.(),
    close: () => (closing ??= close()),
  };
}
