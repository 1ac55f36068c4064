import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import type { LookupName } from '../core/lookup/lookup';
import { sendJson } from './owner/api';
import { siteForScope, siteRoot } from './rooms/sites';
import type { Services } from './services';

/** This module runs from `signaling-server/` or from `dist/`, and the path is right for both. */
const PLUGIN = '../dist/wordpress.zip';

/** What a plugin puts on a site, so that it need know nothing of how any of it is made. */
export interface Installation {
  /** The text of `flower.js`. */
  script: string;
  /** One for each `--first-view`, and `leave` for the pages of those who are left out. */
  tags: { origin: string; peers: string; leave: string };
}

/** The choices are those of `init`. A string says what is wrong with them. */
export type BuildInstallation = (
  choices: URLSearchParams,
  folder: string,
  lookup: LookupName,
) => Promise<Installation | string>;

/** The caller has checked the token. */
export async function sendInstallation(
  response: ServerResponse,
  query: URLSearchParams,
  { rooms, lookup }: Services,
  { buildInstallation: build, stunUrl }: { buildInstallation?: BuildInstallation; stunUrl?: string },
): Promise<void> {
  const refuse = (message: string, status = 400): void => sendJson(response, status, { message });
  if (!build) return refuse('This server has no flower.js. Use "flower-cdn init".', 404);
  const asked = query.get('site') ?? '';
  if (!/^https?:/.test(asked) || !URL.canParse(asked)) return refuse('Name the site, like site=https://example.org');
  const scope = siteRoot(asked);
  const sites = rooms.map(({ site }) => site);
  const site = siteForScope(sites, scope);
  if (!site) return refuse(`The server does not serve this site. Restart "flower-cdn serve" with --site ${scope}`);
  const built = await build(query, scope.pathname, lookup);
  return typeof built === 'string'
    ? refuse(built)
    : sendJson(response, 200, { site: site.root.href, stunUrl, ...built });
}

let plugin: Buffer | undefined;

/** It holds no data, so it needs no token. */
export async function sendPlugin(response: ServerResponse): Promise<void> {
  plugin ??= await readFile(new URL(PLUGIN, import.meta.url));
  response.setHeader('Content-Disposition', 'attachment; filename="flower-cdn.zip"');
  response.writeHead(200, { 'Content-Type': 'application/zip' }).end(plugin);
}
