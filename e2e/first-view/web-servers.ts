import type { ChildProcess } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { runApache } from '../programs/apache';
import { Nginx } from '../programs/nginx';
import { freePort, startProgram, stopProgram } from '../programs/programs';

/** A real web server on loopback, with a snippet of deploy/busy-page. It serves files itself, and passes pages on. */
export interface WebServer {
  url: string;
  set(path: string, body: Buffer | string): void;
  stop(): Promise<void>;
}

/** `application` is the host and port that makes the pages. */
export type StartWebServer = (application: string) => Promise<WebServer>;

/** A snippet's parts, each of which begins with a comment that says where it goes. */
export const partsOf = (name: string): string[] =>
  readFileSync(new URL(`../../deploy/busy-page/${name}`, import.meta.url), 'utf8')
    .split(/^(?=# In the )/m)
    .slice(1);

export async function startNginx(application: string): Promise<WebServer> {
  const [inHttp, inServer, inLocation] = partsOf('nginx.conf');
  const nginx = new Nginx();
  const site = `server_name localhost; ${inServer}
    location / { try_files $uri @pages; }
    location @pages { ${inLocation} proxy_pass http://${application}; }`;
  await nginx.start(site, inHttp);
  return nginx;
}

export async function startWith(
  start: (folder: string, root: string, port: number) => ChildProcess,
): Promise<WebServer> {
  const folder = mkdtempSync(join(tmpdir(), 'flower-web-'));
  const root = join(folder, 'site');
  const port = await freePort();
  // As root, Apache reads the site as another user.
  chmodSync(folder, 0o755);
  mkdirSync(root);
  const program = start(folder, root, port);
  await expect(() => fetch(`http://127.0.0.1:${port}/robots.txt`)).toPass({ timeout: 15_000 });
  return {
    url: `http://localhost:${port}/`,
    set: (path, body) => writeFileSync(join(root, path), body),
    stop: () => stopProgram(program).then(() => rmSync(folder, { recursive: true, force: true })),
  };
}

export const startApache: StartWebServer = (application) =>
  startWith((folder, root, port) => {
    const snippet = readFileSync(new URL('../../deploy/busy-page/apache.conf', import.meta.url), 'utf8');
    const site = `<VirtualHost *>
        DocumentRoot ${root}
        ProxyPassMatch ^(/[^.]*)$ http://${application}$1 retry=0
        ${snippet.replace(/^# +ProxyErrorOverride/m, 'ProxyErrorOverride')}
      </VirtualHost>`;
    return runApache(folder, port, ['proxy', 'proxy_http'], site);
  });

export const startCaddy: StartWebServer = (application) =>
  startWith((folder, root, port) => {
    const [inSite, inProxy] = partsOf('Caddyfile');
    const config = `{
        admin off
        log {
          output discard
        }
      }
      http://:${port} {
        bind 127.0.0.1
        root * ${root}
        ${inSite}
        @pages not path *.*
        reverse_proxy @pages ${application} {
          ${inProxy}
        }
        file_server
      }`;
    writeFileSync(join(folder, 'Caddyfile'), config);
    const env = { XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
    return startProgram('caddy', ['run', '--config', join(folder, 'Caddyfile')], env);
  });
