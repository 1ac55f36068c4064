import type { ChildProcess } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from '@playwright/test';
import { findProgram, freePort, startProgram, stopProgram } from './programs';

const STOCK_CONFIG = '/etc/nginx/nginx.conf';
const STOCK_SITE = 'index index.html; location / { try_files $uri $uri/ =404; }';
const TEMPORARY = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

export const NGINX = existsSync(STOCK_CONFIG) ? findProgram('nginx') : undefined;

/** Real nginx on loopback, with the machine's own `nginx.conf`. Only its paths and its list of sites are changed. */
export class Nginx {
  readonly folder = mkdtempSync(join(tmpdir(), 'flower-nginx-'));
  readonly root = join(this.folder, 'site');
  url = '';
  private process?: ChildProcess;
  private versions = 0;

  /** `site` goes in the `server` block, and `shared` in the `http` block. */
  async start(site = STOCK_SITE, shared = ''): Promise<void> {
    const { folder, root } = this;
    const port = await freePort();
    const server = `${TEMPORARY.map((name) => `${name}_temp_path ${folder}/${name};`).join(' ')}
      ${shared}
      log_format bytes '$request_uri $body_bytes_sent $http_x_forwarded_for';
      server { listen 127.0.0.1:${port}; root ${root}; access_log ${folder}/bytes.log bytes; ${site} }`;
    const config = readFileSync(STOCK_CONFIG, 'utf8')
      .replace(/^\s*include .*(sites-enabled|conf\.d).*$/gm, '')
      .replace(/\/(var\/log\/nginx|(var\/)?run)\//g, `${folder}/`)
      .replace(/}\s*(#.*\s*)*$/, () => `${server}}`);
    // As root, nginx reads the site as another user.
    chmodSync(folder, 0o755);
    writeFileSync(join(folder, 'nginx.conf'), config);
    const args = ['-c', join(folder, 'nginx.conf'), '-e', 'stderr', '-g', 'daemon off;'];
    this.process = startProgram(NGINX ?? 'nginx', args);
    this.url = `http://localhost:${port}/`;
    await expect(() => fetch(`http://127.0.0.1:${port}/robots.txt`)).toPass({ timeout: 15_000 });
  }

  /** Each version is dated a second after the last, and long ago, as a real site's files are. */
  set(path: string, body: Buffer | string): void {
    const file = join(this.root, decodeURIComponent(path.replace(/[?#].*/, '').replace(/\/$/, '/index.html')));
    const date = new Date(Date.UTC(2024, 0, 1, 0, 0, this.versions++));
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, body);
    utimesSync(file, date, date);
  }

  bytesSent(path: string, to: 'visitors' | 'notary' = 'visitors'): number {
    return readFileSync(join(this.folder, 'bytes.log'), 'utf8')
      .split('\n')
      .map((line) => line.split(' '))
      .filter(([uri, , forwardedFor]) => uri === path && (forwardedFor === '-') === (to === 'visitors'))
      .reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  }

  async stop(): Promise<void> {
    await stopProgram(this.process);
    rmSync(this.folder, { recursive: true, force: true });
  }
}
