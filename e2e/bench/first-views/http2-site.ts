import { createHash, X509Certificate } from 'node:crypto';
import { chmodSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildBusyPage } from '../../../cli/init/busy-page';
import { ASYNC_TAG, buildInlineTag } from '../../../cli/init/inline-tag';
import { buildScript } from '../../../cli/init/script';
import { buildSupporterPage } from '../../../cli/init/supporter-page';
import { type RunningServer, startServer } from '../../../signaling-server/server';
import { makeCertificate } from '../../installing/certificate';
import { type Lab, MIRROR_TOKEN } from '../../lab/lab';
import { Nginx } from '../../programs/nginx';

/** The lab has a network of its own, so the usual ports are free. */
const URL_OF_SITE = 'https://localhost/';
const SERVER_PORT = 8787;
const SERVER_URL = `${URL_OF_SITE}flower/`;

const DEPLOYED = readFileSync(new URL('../../../deploy/nginx.conf', import.meta.url), 'utf8');

export interface Http2Site {
  stopServer(): Promise<void>;
  /** From now on the origin answers 503 for all but flower.js. */
  fail(): void;
}

/** A folder or some files behind real nginx, over HTTP/2, set up as in deploy/nginx.conf and with the inline tag unless `isAsync`. */
export async function serveOverHttp2(
  lab: Lab,
  site: string | Record<string, Buffer | string>,
  { busyPage, isAsync }: { busyPage?: true; isAsync?: true } = {},
): Promise<Http2Site> {
  const nginx = new Nginx();
  const failing = join(nginx.folder, 'failing');
  let server: RunningServer | undefined;
  await lab.host(async ({ side, scratch }) => {
    // nginx reads the site as another user.
    chmodSync(scratch, 0o755);
    if (typeof site === 'string')
      cpSync(site, nginx.root, { recursive: true, dereference: true, preserveTimestamps: true });
    else for (const [path, body] of Object.entries(site)) nginx.set(path, body);
    const { cert } = makeCertificate(nginx.folder);
    const install = { server: SERVER_URL, consent: 'notice', busyPage } as const;
    const ownTag = isAsync ? ASYNC_TAG : (await buildInlineTag(install)).html;
    const tag = side === 'flower' ? ownTag : '';
    nginx.set('/flower.js', await buildScript(install));
    nginx.set('/flower-busy.html', (await buildBusyPage()).html);
    nginx.set('/flower-support.html', (await buildSupporterPage(SERVER_URL)).html);
    // For a mirror's process.
    process.env.NODE_EXTRA_CA_CERTS = cert;
    const deployed = DEPLOYED.replace(/^(server \{|\}| *root .*)$/gm, '')
      .replace('443 ssl', '443 ssl http2')
      .replaceAll('/etc/letsencrypt/live/example.org', nginx.folder);
    await nginx.start(`${deployed}
      gzip_types text/css application/javascript text/javascript;
      error_page 503 @busy;
      location @busy { try_files /flower-busy.html =503; }
      location / {
        if (-f ${failing}) { return 503; }
        sub_filter '<head>' '<head>${tag}';
        sub_filter_last_modified on;
      }`);
    if (side === 'flower') {
      const sites = [{ url: URL_OF_SITE, fetchFrom: nginx.url }];
      server = await startServer({
        sites,
        host: '0.0.0.0',
        port: SERVER_PORT,
        trustProxy: ['loopback'],
        mirrorToken: MIRROR_TOKEN,
      });
    }
    const key = new X509Certificate(readFileSync(cert)).publicKey.export({ type: 'spki', format: 'der' });
    return {
      url: URL_OF_SITE,
      serverUrl: SERVER_URL,
      // Under the blanket flag for certificate errors, Chromium would cache nothing.
      flags: [`--ignore-certificate-errors-spki-list=${createHash('sha256').update(key).digest('base64')}`],
      traffic: () => ({ site: 0, script: 0, signaling: 0, notary: server?.traffic().notaryBytes ?? 0 }),
      close: () => nginx.stop(),
    };
  });
  return { stopServer: async () => server?.close(), fail: () => writeFileSync(failing, '') };
}
