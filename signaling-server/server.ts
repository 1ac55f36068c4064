import type { Socket } from 'node:net';
import type { PeerId } from '../core/ids';
import type { Settings } from '../core/settings';
import { type ServerMessage, SIGNALING_VERSION } from '../core/signaling/protocol';
import manifest from '../package.json' with { type: 'json' };
import { prepareDataDir } from './data-dir';
import { CLOSE_TIMEOUT_MS, createEntrance } from './entrance';
import { DEFAULT_LIMITS, type Limits } from './limits';
import { closeListeners, listen } from './listen';
import { type Log, SILENT_LOG } from './log';
import { serveRoute } from './routes';
import { defineSites, type SiteOptions } from './sites';
import { StunResponder } from './stun';
import { Switchboard } from './switchboard';

export interface ServerOptions {
  sites: SiteOptions[];
  /** By default, every address of the machine. */
  host?: string;
  /** For TCP and UDP. 0 takes any free number. */
  port: number;
  dataDir?: string;
  /** Sent to every peer. */
  settings?: Partial<Settings>;
  /** Paths that are never fetched or vouched for. Each matches from the start of a path; `*` matches anything. */
  exclude?: string[];
  limits?: Partial<Limits>;
  log?: Log;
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
  traffic(): Traffic;
  close(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { settings = {}, exclude = [], log = SILENT_LOG, onSend } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const sites = defineSites(options.sites);
  if (options.dataDir !== undefined) await prepareDataDir(options.dataDir);
  const listeners = await listen(options.host, options.port);

  const shared = { sites, stunPort: listeners.port, settings, exclude, limits, log, onSend };
  const switchboard = new Switchboard(shared);
  const entrance = createEntrance(switchboard, shared);
  const info = {
    version: manifest.version,
    lookup: 'flower',
    signalingVersion: SIGNALING_VERSION,
    sites: sites.map(({ root }) => root.href),
    stunPort: listeners.port,
    paused: false,
  };
  const stun = new StunResponder(limits);
  const sockets = new Set<Socket>();
  let closedSocketBytes = 0;
  let closing: Promise<void> | undefined;

  function onSocketClose(this: Socket): void {
    closedSocketBytes += this.bytesWritten;
    sockets.delete(this);
  }

  for (const http of listeners.http) {
    http.maxConnections = limits.maxConnections;
    http.on('connection', (socket) => sockets.add(socket.on('close', onSocketClose)));
    http.on('request', (request, response) => serveRoute(request, response, info));
    http.on('upgrade', entrance);
    http.on('error', (err) => log.error({ err }, 'A connection could not be accepted'));
  }
  for (const udp of listeners.udp) {
    udp.on('message', (packet, sender) => {
      const response = stun.respond(packet, sender, Date.now());
      if (response) udp.send(response, sender.port, sender.address);
    });
    udp.on('error', (err) => log.error({ err }, 'The STUN socket failed'));
  }

  async function close(): Promise<void> {
    switchboard.close();
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, CLOSE_TIMEOUT_MS);
    await closeListeners(listeners);
    clearTimeout(deadline);
  }

  return {
    port: listeners.port,
    traffic: () => ({
      signalingBytes: [...sockets].reduce((sum, socket) => sum + socket.bytesWritten, closedSocketBytes),
      stunBytes: stun.sentBytes,
      notaryBytes: switchboard.notaryBytes,
    }),
    close: () => (closing ??= close()),
  };
}
