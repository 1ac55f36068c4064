import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { minify } from 'terser';
import { describe, expect, it, onTestFinished } from 'vitest';
import { makeCertificate } from '../../e2e/installing/certificate';
import { startServer } from '../../signaling-server/server';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { buildScript } from '../script';
import { examine } from './examine';
import { formatVerdict } from './verdict';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const TAG = '<script async src="/flower.js"></script>';
const JS = { 'content-type': 'text/javascript' };
const CSP = 'content-security-policy';

/** A sound installation, for a test to plant its fault in. */
async function install(serverOptions = {}) {
  const origin = await startOrigin();
  const server = await startServer({ sites: [{ url: origin.url }], host: '127.0.0.1', port: 0, ...serverOptions });
  onTestFinished(() => server.close());
  const serverUrl = `http://localhost:${server.port}/`;
  const script = await buildScript({ server: serverUrl, consent: 'notice' });
  const site = {
    ...origin,
    server,
    serverUrl,
    script,
    page: (markup, headers?) => origin.put('/', `<!doctype html>${markup}<img src="/a.png">`, headers),
    pointAt: async (url) => origin.put('/flower.js', await buildScript({ server: url, consent: 'notice' }), JS),
    answer: (path, status, headers = {}) =>
      origin.handle(path, (_, response) => response.writeHead(status, headers).end()),
    /** Stands in for the server, under `/proxy/`, with no WebSocket. */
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

async function diagnose(url, timeoutMs = 20_000) {
  const said = { ok: '', advice: '', fault: '' };
  for await (const verdict of examine(new URL(url), timeoutMs)) {
    said[verdict.level] += `${formatVerdict(verdict).replace(/\s+/g, ' ')}\n`;
  }
  return said;
}

const run = (args, env = {}) =>
  new Promise((resolve) => {
    execFile(process.execPath, [CLI, 'doctor', ...args], { env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

/** The same loopback server, at an address that browsers do not take for localhost. */
const asPublic = (url) => url.replace('localhost', '0.0.0.0');

const registering = (site, worker, headers = {}) => {
  site.page(`${TAG}<script src="/app.js"></script>`);
  site.put('/app.js', 'onload=()=>navigator.serviceWorker.register("/sw.js")', JS);
  site.put('/sw.js', worker, { ...JS, ...headers });
};

describe('a sound site', () => {
  it('exits with 0, from any page', async () => {
    const site = await install();
    site.put('/deep/page.html', `${TAG}<link rel=stylesheet href=s.css>`);
    site.put('/deep/s.css', 'body{background:url(../a.png)}');
    const { code, stdout } = await run([`${site.url}/deep/page.html`]);
    expect(stdout).toContain("2 of the page's 2 files can be shared");
    expect(stdout).not.toMatch(/FAULT|advice/);
    expect(code).toBe(0);
  });

  it.each([
    [
      'a redirect to the page',
      (site) => {
        site.answer('/old', 301, { location: '/' });
        return `${site.url}/old`;
      },
    ],
    [
      'a version tag',
      (site) => {
        site.page(TAG.replace('.js', '.js?v=2'));
        return site.put('/flower.js?v=2', site.script, JS);
      },
    ],
    [
      'a minified flower.js',
      async (site) => site.put('/flower.js', (await minify(site.script, { compress: false })).code, JS),
    ],
    ["a page's connect-src, which does not bind the worker", (site) => site.page(TAG, { [CSP]: "default-src 'self'" })],
    ['a policy that only reports', (site) => site.page(TAG, { [`${CSP}-report-only`]: "default-src 'none'" })],
    [
      'a nonce',
      (site) => site.page(TAG.replace('async', 'async nonce=n1'), { [CSP]: "script-src 'nonce-n1' 'strict-dynamic'" }),
    ],
    [
      'a policy that names the server',
      (site) => site.put('/flower.js', site.script, { ...JS, [CSP]: "connect-src 'self' ws://localhost:*" }),
    ],
    ['an own worker that imports flower.js', (site) => registering(site, "importScripts('/flower.js');")],
    [
      'an own worker for another folder',
      (site) => {
        site.page(`${TAG}<script>navigator.serviceWorker.register('/sw.js',{scope:'/app/'})</script>`);
        return site.put('/sw.js', '', JS);
      },
    ],
    ['a no-cache file', (site) => site.put('/a.png', 'a picture', { 'cache-control': 'no-cache' })],
    ['a large file', (site) => site.put('/a.png', Buffer.alloc(3e6))],
  ])('may have %s', async (_, change) => {
    const site = await install();
    const { fault, advice } = await diagnose((await change(site)) ?? site.url);
    expect(fault + advice).toBe('');
  });
});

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

describe('advice', () => {
  const byAgent = (site, answer) =>
    site.handle('/b.png', ({ headers }, response) => {
      const [status, body] = answer(headers['user-agent'].includes('Flower-CDN'));
      response.writeHead(status, { 'cache-control': 'max-age=60' }).end(body);
    });

  it.each([
    ['private', (site) => site.put('/b.png', 'b', { 'cache-control': 'private' }), /forbid shared caches/],
    ['sets a cookie', (site) => site.put('/b.png', 'b', { 'set-cookie': 'a=b' }), /sets a cookie/],
    ['varies', (site) => site.put('/b.png', 'b', { vary: 'Accept' }), /varies by visitor/],
    ['redirects', (site) => site.answer('/b.png', 302, { location: '/a.png' }), /URL redirects/],
    ['is missing', () => undefined, /answers with an error/],
    [
      'is a "not found" page with status 200',
      (site) => site.put('/b.png', 'no', { 'content-type': 'text/html' }),
      /a page in its place/,
    ],
    ['fails', (site) => site.answer('/b.png', 500), /failed to send it/],
    [
      'is huge',
      (site) =>
        site.handle('/b.png', (_, response) =>
          response.writeHead(200, { etag: '"b"', 'content-length': 2 ** 31 }).write('b'),
        ),
      /over 1 GiB/,
    ],
    [
      'is rewritten for visitors',
      (site) => byAgent(site, (isNotary) => [200, `${isNotary}`]),
      /other bytes than the server/,
    ],
    [
      'is behind a bot wall',
      (site) => byAgent(site, (isNotary) => [isNotary ? 403 : 200, 'b']),
      /refuses it to the server/,
    ],
    [
      'has an integrity attribute',
      (site) => site.page(`${TAG}<link rel=preload href=/b.png integrity=sha256-x>`),
      /integrity/,
    ],
    ['is on another origin', (site) => site.page(`${TAG}<img src="${site.serverUrl}b.png">`), /another origin/],
  ])('is given for a file that %s', async (_, plant, message) => {
    const site = await install();
    site.page(`${TAG}<img src="b.png">`);
    plant(site);
    const { ok, advice, fault } = await diagnose(site.url);
    expect(advice).toMatch(message);
    expect(advice).toMatch(/\/b\.png Fix:/);
    expect(ok).toContain("1 of the page's 2 files can be shared: /a.png");
    expect(fault).toBe('');
  });

  it('is given for files that are excluded or outside the scope', async () => {
    const site = await install({ exclude: ['/club/secret'] });
    site.put('/club/', '<script async src=flower.js></script><img src=/a.png><img src=secret.png><img src=c.png>');
    site.put('/club/flower.js', site.script, JS);
    for (const name of ['secret', 'c']) site.put(`/club/${name}.png`, name);
    const { advice, fault } = await diagnose(`${site.url}/club/`);
    expect(advice).toMatch(/--exclude or --site leaves it out: \/club\/secret\.png/);
    expect(advice).toMatch(/outside the folder that flower\.js is in: \/a\.png/);
    expect(fault).toBe('');
  });

  it.each([
    ['a tag without async', (site) => site.page(TAG.replace('async', '')), /no "async"/],
    ['a tag that a banner starts', (site) => site.page(TAG.replace('async', 'type=text/plain')), /type="text\/plain"/],
    ['a tag that a script adds', (site) => site.page('<script>load("/flower.js")</script>'), /inline script names/],
    [
      'an older flower.js',
      (site) => site.put('/flower.js', site.script.replace(/\d+\.\d+\.\d+/, '0.0.1'), JS),
      /is version 0\.0\.1/,
    ],
    [
      'a computed worker',
      (site) => site.page(`${TAG}<script>navigator.serviceWorker.register(url)</script>`),
      /may register/,
    ],
    ['a page with no files', (site) => site.put('/', TAG), /uses no files/],
  ])('is given for %s', async (_, plant, message) => {
    const site = await install();
    plant(site);
    const { advice, fault } = await diagnose(site.url);
    expect(advice).toMatch(message);
    expect(fault).toBe('');
  });

  it('is given for an uncompressed flower.js on a public site', async () => {
    expect((await diagnose(asPublic((await install()).url))).advice).toContain('uncompressed');
  });
});

it("keeps a site's control codes from the terminal", async () => {
  const site = await install();
  site.page(TAG.replace('async', 'type="\u001b[2J"'));
  expect((await diagnose(site.url)).advice).toContain('type=" [2J"');
});

it('refuses a URL with no scheme in one line', async () => {
  const { code, stderr } = await run(['localhost']);
  expect([code, stderr]).toEqual([
    1,
    'flower-cdn: The site "localhost" has no scheme. Write it like http://localhost\n',
  ]);
});
