import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { makeCertificate } from '../../e2e/installing/certificate';
import { startServer } from '../../signaling-server/server';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { buildScript } from '../init/script';
import { asPublic, CSP, diagnose, install, JS, registering, run, TAG } from './testing/test-installation';

describe('a fault', () => {
  it('makes the command exit with 1, and is shown with its fix', async () => {
    const site = await install();
    site.page('');
    const { code, stdout } = await run([site.url]);
    expect(stdout).toMatch(/FAULT +tag +The page has no tag.*\n +Fix: Add <script async/);
    expect(code).toBe(1);
  });

  it.each([
    ['the site is down', (site) => site.stop(), /page .*nothing listens on its port/],
    ['the page is missing', (site) => `${site.url}/nowhere`, /status 404/],
    ['a bot wall hides the page', (site) => site.answer('/', 403), /status 403.*bot filter/],
    ['the URL is no page', (site) => `${site.url}/a.png`, /is not a page/],
    ['the page redirects to itself', (site) => site.answer('/', 302, { location: '/' }), /redirects without end/],
    ['the port has no TLS', (site) => site.url.replace('http', 'https'), /does not speak TLS/],
    ['the site is plain HTTP', (site) => asPublic(site.url), /plain HTTP.*Fix: Serve it over HTTPS/],
    ['the tag is commented out', (site) => site.page(`<!-- ${TAG} -->`), /no tag/],
    ['the tag is in <noscript>', (site) => site.page(`<noscript>${TAG}</noscript>`), /no tag/],
    ['the tag names another origin', (site) => site.page(TAG.replace('"/', `"${site.serverUrl}`)), /page's own origin/],
    ['flower.js is in a folder', (site) => site.page(TAG.replace('"/', '"/js/')), /in \/js\/, so its scope.*Fix: Move/],
    [
      'the tag is a module in a folder',
      (site) => {
        site.put('/x/', '<script type=module src=flower.js></script>');
        return `${site.url}/x/`;
      },
      /As a module/,
    ],
    ['flower.js is missing', (site) => site.answer('/flower.js', 404), /flower\.js is missing.*flower-cdn init/],
    ['flower.js is forbidden', (site) => site.answer('/flower.js', 403), /status 403.*readable by anyone/],
    [
      'a page comes for flower.js',
      (site) => site.put('/flower.js', '<html>', { 'content-type': 'text/html' }),
      /a page comes in its place/,
    ],
    ['flower.js is cut short', (site) => site.put('/flower.js', site.script.slice(0, 30_000), JS), /cut short/],
    ['flower.js is damaged', (site) => site.put('/flower.js', site.script.replace('=>{', '=>{{'), JS), /damaged/],
    [
      'flower.js has the wrong type',
      (site) => site.put('/flower.js', site.script, { 'content-type': 'text/plain' }),
      /type is "text\/plain".*text\/javascript/,
    ],
    [
      'flower.js redirects',
      (site) => {
        site.put('/f.js', site.script, JS);
        return site.answer('/flower.js', 302, { location: '/f.js' });
      },
      /refuse a service worker that redirects/,
    ],
    [
      'flower.js has another protocol',
      (site) => site.put('/flower.js', site.script.replace(/protocol \d+/, 'protocol 99'), JS),
      /protocols differ.*flower-cdn init/,
    ],
    [
      'a policy blocks the tag',
      (site) => site.page(TAG, { [CSP]: "img-src *, script-src 'unsafe-inline'" }),
      /blocks the tag: script-src 'unsafe-inline'/,
    ],
    [
      'the tag lacks the nonce',
      (site) => site.page(TAG, { [CSP]: "script-src 'self' 'nonce-n1' 'strict-dynamic'" }),
      /blocks the tag.*page's nonce/,
    ],
    [
      'a <meta> policy blocks workers',
      (site) => site.page(`<meta http-equiv=Content-Security-Policy content="worker-src 'none'">${TAG}`),
      /blocks the service worker.*Add worker-src 'self'/,
    ],
    ['the page is sandboxed', (site) => site.page(TAG, { [CSP]: 'sandbox allow-scripts' }), /sandbox/],
    ['a policy blocks WebRTC', (site) => site.page(TAG, { [CSP]: "webrtc 'block'" }), /blocks WebRTC/],
    [
      'Trusted Types are required',
      (site) => site.page(TAG, { [CSP]: "require-trusted-types-for 'script'" }),
      /Trusted Types/,
    ],
    [
      "flower.js's policy names the server as http",
      (site) => site.put('/flower.js', site.script, { ...JS, [CSP]: `default-src 'self' ${site.serverUrl}` }),
      /on \/flower\.js keeps the worker from reaching the server.*Add ws:\/\/localhost:\d+ to connect-src/,
    ],
    [
      "flower.js's policy leaves out the site",
      (site) => site.put('/flower.js', site.script, { ...JS, [CSP]: 'connect-src ws:' }),
      /from fetching the site's files/,
    ],
    [
      "an own worker's policy blocks the import",
      (site) => registering(site, "importScripts('/flower.js')", { [CSP]: "script-src 'none'" }),
      /on \/sw\.js keeps the worker from importing/,
    ],
    [
      'a rival worker',
      (site) => registering(site, "// importScripts('/flower.js')"),
      /own service worker, \/sw\.js.*importScripts\('\/flower\.js'\)/,
    ],
    [
      'the server is down',
      (site) => site.server.close(),
      /server http.* cannot be reached: nothing listens.*flower-cdn serve/,
    ],
    ['the server is on localhost only', (site) => asPublic(site.url), /for each visitor is their own machine/],
    ['the URL is not the server', (site) => site.pointAt(`${site.url}/flower/`), /is not a Flower-CDN server/],
    [
      'the proxy has no server behind it',
      (site) => {
        site.answer('/p/info', 502);
        return site.pointAt(`${site.url}/p/`);
      },
      /proxy .* cannot reach the server/,
    ],
    [
      'the server redirects',
      (site) => {
        site.answer('/p/info', 301, { location: `${site.serverUrl}info` });
        return site.pointAt(`${site.url}/p/`);
      },
      /no WebSocket follows/,
    ],
    ['the proxy passes no WebSocket', (site) => site.proxy(), /WebSocket does not open.*Upgrade/],
    [
      'only the server has Kelips',
      (site) => site.proxy({ lookup: 'kelips' }),
      /has the flower lookup and the server runs kelips.*--lookup flower.*--lookup kelips/,
    ],
    [
      'only the script has Kelips',
      async (site) => {
        const script = await buildScript({ server: site.serverUrl, consent: 'notice', lookup: 'kelips' });
        site.put('/flower.js', script, JS);
      },
      /has the kelips lookup and the server runs flower/,
    ],
    ['this site is paused, and others are not', (site) => site.proxy({ pausedSites: [`${site.url}/`] }), /paused/],
    ['sharing is paused', (site) => site.proxy({ paused: true }), /paused.*flower-cdn resume/],
    [
      'no file can be shared',
      (site) => site.put('/a.png', '', { 'cache-control': 'private' }),
      /None of the page's 1 files/,
    ],
  ])('is named when %s', async (_, plant, message) => {
    const site = await install();
    expect((await diagnose((await plant(site)) ?? site.url)).fault).toMatch(message);
  });

  it('is named when the STUN port is closed', async () => {
    const site = await install();
    const socket = createSocket('udp4').bind(0, '127.0.0.1');
    await once(socket, 'listening');
    const { port } = socket.address();
    socket.close();
    await site.proxy({ stunPort: port });
    expect((await diagnose(site.url)).fault).toContain(`Open UDP port ${port} in the firewall`);
  });

  it('is named when the outside STUN server is silent, and not when only ours is', async () => {
    const site = await install();
    const silent = createSocket('udp4').bind(0, '127.0.0.1');
    await once(silent, 'listening');
    onTestFinished(() => silent.close());
    const { port } = silent.address();
    await site.proxy({ stunPort: port, stunUrl: `stun:127.0.0.1:${site.server.port}` });
    expect((await diagnose(site.url)).ok).toContain(`stun:127.0.0.1:${site.server.port} answers`);
    await site.proxy({ stunUrl: `stun:127.0.0.1:${port}` });
    expect((await diagnose(site.url, 3_000)).fault).toContain(`stun:127.0.0.1:${port} does not answer`);
  });

  it('is named with the folder of a site that lives under a path', async () => {
    const site = await install();
    const faultsWith = async (markup) => {
      site.put('/club/news/', `<!doctype html>${markup}`);
      return (await diagnose(`${site.url}/club/news/`)).fault;
    };
    site.answer('/flower.js', 404);
    expect(await faultsWith('')).toContain('If the site starts at /club/, write /club/flower.js');
    site.put('/club/flower.js', site.script, JS);
    for (const markup of ['', TAG.replace('"/', `"${site.serverUrl}`), TAG.replace('"/', '"/club/js/')]) {
      expect(await faultsWith(markup)).toContain('<script async src="/club/flower.js">');
    }
    expect(await faultsWith('')).not.toContain('is missing');
  });

  it('is named when the site is silent', async () => {
    const site = await install();
    site.handle('/', () => undefined);
    expect((await diagnose(site.url, 200)).fault).toContain('gave no answer in time');
  });

  it("is named when the server's list lacks the site", async () => {
    const site = await install({ sites: [{ url: 'http://localhost:1/' }] });
    const { fault } = await diagnose(site.url);
    expect(fault).toContain(
      `Its sites are: http://localhost:1/ Fix: Restart "flower-cdn serve" with --site ${site.url}/`,
    );
  });

  it('is named when the notary cannot reach the site', async () => {
    const gone = await startOrigin();
    const site = await install();
    const server = await startServer({ sites: [{ url: site.url, fetchFrom: gone.url }], host: '127.0.0.1', port: 0 });
    onTestFinished(() => server.close());
    gone.stop();
    await site.pointAt(`http://localhost:${server.port}/`);
    const { fault, advice } = await diagnose(site.url);
    expect(fault).toContain('None of the page');
    expect(advice).toMatch(/the server cannot fetch it from the site.*--origin/);
  });

  it('is named for an untrusted certificate, another name, and mixed content', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'flower-doctor-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const { cert, key } = makeCertificate(folder);
    const script = await buildScript({ server: 'http://0.0.0.0:1/', consent: 'notice' });
    const origin = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, ({ url }, response) =>
      url === '/' ? response.setHeader('content-type', 'text/html').end(TAG) : response.writeHead(200, JS).end(script),
    );
    await once(origin.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => origin.close().closeAllConnections());
    const url = `https://localhost:${origin.address().port}/`;
    const trusting = { NODE_EXTRA_CA_CERTS: cert };
    expect((await diagnose(url)).fault).toContain('its certificate is not trusted');
    expect((await run([asPublic(url)], trusting)).stdout).toContain('its certificate is for another name');
    expect((await run([url], trusting)).stdout).toMatch(/FAULT +server .*mixed content/);
  });
});
