import { readFileSync } from 'node:fs';
import { WebSocket } from 'ws';
import { expect } from '../harness/test';
import { makeCertificate } from '../installing/certificate';
import { NGINX, Nginx } from '../programs/nginx';
import { freePort, skipWithout } from '../programs/programs';
import { test } from './installation';

test.use({ ignoreHTTPSErrors: true });

test('deploy/nginx.conf carries the socket, the dashboard and flower.js, under a path and with TLS', async ({
  installation,
  page,
}) => {
  skipWithout(NGINX, 'nginx-light');
  const server = await installation.addServer('--trust-proxy');
  const nginx = new Nginx();
  const port = await freePort();
  const { cert } = makeCertificate(nginx.folder);
  const directives = readFileSync(new URL('../../deploy/nginx.conf', import.meta.url), 'utf8')
    .replace(/^(server \{|\}| *root .*)$/gm, '')
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replaceAll('/etc/letsencrypt/live/example.org', nginx.folder)
    .replace(':8787', `:${server.port}`);
  const url = `https://localhost:${port}/flower/`;
  try {
    await nginx.start(directives);
    const query = new URLSearchParams({
      key: 'peerjs',
      id: 'a'.repeat(16),
      token: 't',
      flower: '1',
      site: installation.site.url,
    });
    const socket = new WebSocket(`wss://localhost:${port}/flower/peerjs?${query}`, {
      ca: readFileSync(cert),
      family: 4,
    });
    await page.goto(`${url}dashboard#token=${server.token}`);
    await expect(page.locator('#online')).toHaveText('1');
    await expect(page.locator('#warnings li')).toHaveCount(0);
    expect(await page.evaluate(async () => (await fetch('../flower.js')).text())).toContain(`"server":"${url}"`);
    socket.terminate();
  } finally {
    await nginx.stop();
  }
});
