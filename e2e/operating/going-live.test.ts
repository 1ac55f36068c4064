import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import { connect } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { TestOwner, temporaryFolder } from '../../signaling-server/testing/test-owner';
import { TestPeer } from '../../signaling-server/testing/test-peer';
import { got, SITE, startTestServer } from '../../signaling-server/testing/test-site';
import { makeCertificate } from '../installing/certificate';
import { flowerCdn } from '../installing/command';
import { ServerProcess } from './server-process';

const newCertificate = () => makeCertificate(temporaryFolder(onTestFinished));
const via = (address) => ({ site: SITE, headers: { 'X-Forwarded-For': address } });
const oneEach = { limits: { maxConnectionsPerAddress: 1 } };

async function isLetIn(port, options) {
  const peer = new TestPeer(port, options);
  return Promise.race([peer.next('OPEN').then(() => true), peer.closed.then(() => false)]);
}

describe('TLS', () => {
  it('takes up a renewed certificate, and keeps the old one while the pair is half written', async () => {
    const [tls, renewed] = [newCertificate(), newCertificate()];
    const [before, after] = [tls, renewed].map(({ cert }) => readFileSync(cert));
    const server = await startTestServer({ tls, limits: { renewalPeriodMs: 20 } });
    async function served() {
      const socket = connect({
        host: '127.0.0.1',
        port: server.port,
        servername: 'localhost',
        rejectUnauthorized: false,
      });
      await once(socket, 'secureConnect');
      const { fingerprint } = socket.getPeerCertificate();
      socket.destroy();
      return fingerprint;
    }
    copyFileSync(renewed.cert, tls.cert);
    server.reload();
    expect(await served()).toBe(new X509Certificate(before).fingerprint);
    copyFileSync(renewed.key, tls.key);
    await expect.poll(served, { timeout: 20_000 }).toBe(new X509Certificate(after).fingerprint);
  });

  it('explains a pair that does not work', async () => {
    const [{ cert, key }, other] = [newCertificate(), newCertificate()];
    await expect(startTestServer({ tls: { cert, key: other.key } })).rejects.toThrow(/belongs to another certificate/);
    await expect(startTestServer({ tls: { cert: key, key: cert } })).rejects.toThrow(/holds no PEM certificate/);
    await expect(startTestServer({ tls: { cert, key: `${key}.gone` } })).rejects.toThrow(/does not exist/);
  });
});

describe('behind a proxy', () => {
  it('visitors are told apart by the address that the proxy added, and not by one that they forged', async () => {
    const { port } = await startTestServer({ ...oneEach, trustProxy: ['loopback'] });
    expect(await isLetIn(port, via('198.51.100.1'))).toBe(true);
    expect(await isLetIn(port, via('[2001:db8::1]:443'))).toBe(true);
    expect(await isLetIn(port, via('198.51.100.2, 198.51.100.1:5000'))).toBe(false);
    expect(await isLetIn(port, via('unknown'))).toBe(true);
  });

  it('that was not named, the header counts for nothing and the owner is warned', async () => {
    const server = await startTestServer(oneEach);
    expect(await isLetIn(server.port, via('198.51.100.1'))).toBe(true);
    expect(await isLetIn(server.port, via('198.51.100.2'))).toBe(false);
    expect((await new TestOwner(server).summary()).warnings[0].message).toContain('--trust-proxy');
  });

  it('flower.js names the URL that it was asked for at, and no URL of a stranger’s choosing', async () => {
    const { port } = await startTestServer({
      trustProxy: ['loopback'],
      buildScript: async (config) => JSON.stringify(config),
    });
    const headers = { 'X-Forwarded-Proto': 'https', 'X-Forwarded-Host': 'example.org' };
    const response = await fetch(`http://127.0.0.1:${port}/cdn/flower.js?consent=ask&server=https://example.net/`, {
      headers,
    });
    expect(await response.json()).toEqual({ server: 'https://example.org/cdn/', consent: 'ask', lookup: 'flower' });
  });
});

describe('www and the bare name', () => {
  it('are one site, whose notary uses the name that does not redirect', async () => {
    const origin = await startOrigin();
    origin.handle('/a.png', ({ headers }, response) => {
      if (headers.host === 'www.example.org') response.writeHead(200, { 'cache-control': 'max-age=60' }).end('one');
      else response.writeHead(301, { location: 'https://www.example.org/a.png' }).end();
    });
    const { port } = await startTestServer({ sites: [{ url: SITE, fetchFrom: origin.url }] });
    await TestPeer.join(port, { site: SITE });
    const peer = await TestPeer.join(port, { site: 'https://www.example.org/', origin: 'https://www.example.org' });
    expect((await peer.next('WELCOME')).payload.alone).toBe(false);
    expect(await peer.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  });
});

describe('the command line', () => {
  it('takes every flag from the environment, and finds a TLS server by its data folder', async () => {
    const origin = await startOrigin();
    const { cert, key } = newCertificate();
    const server = new ServerProcess([], {
      FLOWER_SITE: `${SITE} https://example.net`,
      FLOWER_ORIGIN: origin.url,
      FLOWER_PORT: 'loses to the flag',
      FLOWER_TLS_CERT: cert,
      FLOWER_TLS_KEY: key,
      FLOWER_TRUST_PROXY: 'true',
      FLOWER_SET: 'maxHolders=2 viewSize=3',
    });
    onTestFinished(() => server.remove());
    await server.start();
    expect(await server.command('pause')).toEqual({
      code: 0,
      output: `Sharing is paused for ${SITE}, https://example.net/. Told 0 visitors.\n`,
    });
    await server.stop('SIGKILL');
    expect(await server.command('resume')).toMatchObject({
      code: 1,
      output: expect.stringMatching(/No server is running.*--data/),
    });
  });

  it('reaches a server by its URL, and explains a wrong token', async () => {
    const server = await startTestServer();
    const purge = (token) =>
      flowerCdn(['purge', '/a.png', '--server', `http://127.0.0.1:${server.port}`], {
        cwd: temporaryFolder(onTestFinished),
        env: { FLOWER_TOKEN: token },
      });
    expect(await purge(server.token)).toMatchObject({ code: 0, output: expect.stringContaining('matches /a.png') });
    expect(await purge('x'.repeat(20))).toMatchObject({
      code: 1,
      output: expect.stringContaining('refuses the token'),
    });
    expect(await purge('short')).toMatchObject({
      code: 1,
      output: expect.stringContaining('FLOWER_TOKEN: --token must be'),
    });
  });
});
