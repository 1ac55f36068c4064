import { execFile } from 'node:child_process';
import type { OutgoingHttpHeaders } from 'node:http';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { type RunningServer, type ServerOptions, startServer } from '../../../signaling-server/server';
import { startOrigin, type TestOrigin } from '../../../signaling-server/testing/test-origin';
import { buildScript } from '../../init/script';
import { examine } from '../examine';
import { formatVerdict, type Verdict } from '../verdict';

const CLI = fileURLToPath(new URL('../../../dist/cli.js', import.meta.url));
export const TAG = '<script async src="/flower.js"></script>';
export const JS = { 'content-type': 'text/javascript' };
export const CSP = 'content-security-policy';

interface Installation extends TestOrigin {
  server: RunningServer;
  serverUrl: string;
  script: string;
  page(markup: string, headers?: OutgoingHttpHeaders): void;
  pointAt(serverUrl: string): Promise<void>;
  answer(path: string, status: number, headers?: OutgoingHttpHeaders): void;
  /** Stands in for the server, under `/proxy/`, with no WebSocket. */
  proxy(changes?: object): Promise<void>;
}

/** A sound installation, for a test to plant its fault in. */
export async function install(serverOptions: Partial<ServerOptions> = {}, assets?: string[]): Promise<Installation> {
  const origin = await startOrigin();
  const server = await startServer({
    sites: [{ url: origin.url, assets }],
    host: '127.0.0.1',
    port: 0,
    ...serverOptions,
  });
  onTestFinished(() => server.close());
  const serverUrl = `http://localhost:${server.port}/`;
  const script = await buildScript({ server: serverUrl, consent: 'notice' });
  const site: Installation = {
    ...origin,
    server,
    serverUrl,
    script,
    page: (markup, headers) => origin.put('/', `<!doctype html>${markup}<img src="/a.png">`, headers),
    pointAt: async (url) => origin.put('/flower.js', await buildScript({ server: url, consent: 'notice' }), JS),
    answer: (path, status, headers = {}) =>
      origin.handle(path, (_, response) => response.writeHead(status, headers).end()),
    async proxy(changes = {}) {
      const info = await (await fetch(`${serverUrl}info`)).json();
      origin.put('/proxy/info', JSON.stringify({ ...info, ...changes }));
      await site.pointAt(`${origin.url}/proxy/`);
    },
  };
  origin.put('/flower.js', script, JS);
  origin.put('/a.png', 'a picture');
  site.page(TAG);
  return site;
}

export async function diagnose(url: string, timeoutMs = 20_000): Promise<Record<Verdict['level'], string>> {
  const said = { ok: '', advice: '', fault: '' };
  for await (const verdict of examine(new URL(url), timeoutMs)) {
    said[verdict.level] += `${formatVerdict(verdict).replace(/\s+/g, ' ')}\n`;
  }
  return said;
}

export const run = (args: string[], env = {}): Promise<{ code: number; stdout: string; stderr: string }> =>
  new Promise((resolve) => {
    execFile(process.execPath, [CLI, 'doctor', ...args], { env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    );
  });

/** The same loopback server, at an address that browsers do not take for localhost. */
export const asPublic = (url: string): string => url.replace('localhost', '0.0.0.0');

export const registering = (site: Installation, worker: string, headers = {}): void => {
  site.page(`${TAG}<script src="/app.js"></script>`);
  site.put('/app.js', 'onload=()=>navigator.serviceWorker.register("/sw.js")', JS);
  site.put('/sw.js', worker, { ...JS, ...headers });
};
