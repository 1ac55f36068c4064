import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { InstallConfig } from '../core/install';
import { SIGNALING_VERSION } from '../core/protocol/signaling';
import manifest from '../package.json' with { type: 'json' };
import { bearsToken } from './admission/tokens';
import { sendDashboardFile } from './dashboard-files';
import { type BuildInstallation, sendInstallation, sendPlugin } from './installing';
import { sendJson, serveOwner } from './owner/api';
import { siteForScope } from './rooms/sites';
import type { Services } from './services';
import { splitTarget } from './transport/request-target';

export interface RouteOptions {
  token: string;
  stunPort: number;
  stunUrl?: string;
  /** Makes a site's `flower.js`. */
  buildScript?: (config: InstallConfig) => Promise<string>;
  /** Makes all that a plugin needs to install it. */
  buildInstallation?: BuildInstallation;
}

const POSTED = ['/api/purge', '/api/pause', '/api/resume'];
const CONSENT_MODES = ['notice', 'ask', 'manual'] as const;

export function createRoutes(services: Services, options: RouteOptions): RequestListener {
  const { token, stunPort, stunUrl, buildScript } = options;
  const { rooms, proxies, log, lookup } = services;
  const isOwner = (request: IncomingMessage): boolean => bearsToken(request, token);

  /** The inline tag asks, so that it holds no page for nothing. A site that is not ours has nobody. */
  function isNobodyAt(scope: string): boolean {
    const sites = rooms.map(({ site }) => site);
    const site = URL.canParse(scope) && siteForScope(sites, new URL(scope));
    const room = rooms.find((each) => each.site === site);
    return !room || room.controls.paused || (!room.online && !room.mirrors.count);
  }

  const info = (scope: string | null): object => ({
    alone: scope === null ? undefined : isNobodyAt(scope),
    version: manifest.version,
    lookup,
    signalingVersion: SIGNALING_VERSION,
    sites: rooms.map(({ url }) => url),
    stunPort,
    admitsTabs: true,
    stunUrl,
    stalePages: services.settings.stalePages,
    paused: rooms.every(({ controls }) => controls.paused),
    pausedSites: rooms.filter(({ controls }) => controls.paused).map(({ url }) => url),
  });

  async function sendScript(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { prefix, query } = splitTarget(request.url);
    // Otherwise a stranger's link could hand the owner a script that trusts the stranger's server.
    const server = (isOwner(request) && query.get('server')) || proxies.publicUrl(request, prefix);
    const consent = CONSENT_MODES.find((mode) => mode === (query.get('consent') ?? 'notice'));
    if (!buildScript)
      return sendJson(response, 404, { message: 'This server has no flower.js. Use "flower-cdn init".' });
    if (!consent) return sendJson(response, 400, { message: `consent must be one of ${CONSENT_MODES.join(', ')}.` });
    if (!server) return sendJson(response, 400, { message: 'The request names no host.' });
    const script = await buildScript({ server, consent, lookup });
    response.setHeader('Content-Disposition', 'attachment; filename="flower.js"');
    response.writeHead(200, { 'Content-Type': 'text/javascript' }).end(script);
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { path, route, query } = splitTarget(request.url);
    response.setHeader('Content-Type', 'text/plain');
    response.setHeader('Cache-Control', 'no-store');
    response.setHeader('X-Content-Type-Options', 'nosniff');
    const methods = POSTED.includes(route) ? ['POST'] : ['GET', 'HEAD'];
    if (route ? route === '/peerjs' : !path.endsWith('/')) return response.writeHead(404).end('Not found\n');
    if (!methods.includes(request.method ?? '')) return response.writeHead(405, { Allow: methods.join(', ') }).end();

    if (route === '/metrics' || route.startsWith('/api/')) {
      if (isOwner(request) && route === '/api/install') return sendInstallation(response, query, services, options);
      if (isOwner(request)) return serveOwner(route, { request, response, query }, services);
      response.setHeader('WWW-Authenticate', 'Bearer');
      return sendJson(response, 401, { message: 'The token is missing or wrong.' });
    }
    if (route === '/flower.js') return sendScript(request, response);
    if (route === '/wordpress.zip') return sendPlugin(response);
    if (route === '/dashboard' && !path.endsWith('/')) return response.writeHead(302, { Location: 'dashboard/' }).end();
    if (route.startsWith('/dashboard'))
      return sendDashboardFile(route.split('/')[2] ?? 'index.html', request, response);

    response.setHeader('Access-Control-Allow-Origin', '*');
    if (route === '/info') return sendJson(response, 200, info(query.get('site')));
    // A stock PeerJS client that was given no id asks for one.
    if (route === '/peerjs/id') return response.end(randomUUID());
    return response.end(route ? 'ok\n' : 'This is a Flower-CDN signaling server. Its dashboard is at dashboard/\n');
  }

  return (request, response) =>
    void serve(request, response).catch((err) => {
      log.error({ err }, 'A request could not be answered');
      if (response.headersSent) response.destroy();
      else sendJson(response, 500, { message: 'The server failed. Its log says why.' });
    });
}
