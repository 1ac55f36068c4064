// Each route of docs/installing.md on the real web server, until `doctor` finds no fault.
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect } from 'node:tls';
import { expect, test } from '@playwright/test';
import { ASYNC_TAG, asyncTag } from '../../cli/init/inline-tag';
import { startWith } from '../first-view/web-servers';
import { runApache } from '../programs/apache';
import { Nginx } from '../programs/nginx';
import { freePort, startProgram, stopProgram } from '../programs/programs';
import { makeCertificate } from './certificate';
import { flowerCdn, type Place, startServing } from './command';
import { adapted, blocksIn, type Here } from './manual';

test.use({ ignoreHTTPSErrors: true });

let here: Here;
let place: Place;
let tls: { port: number; cert: string; key: string };
let stops: (() => Promise<unknown>)[];

test.beforeEach(async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'flower-route-'));
  // As root, web servers read the site as another user.
  chmodSync(cwd, 0o755);
  tls = { port: await freePort(), ...makeCertificate(cwd) };
  here = { url: `https://localhost:${tls.port}`, serverPort: await freePort(), root: join(cwd, 'site') };
  place = { cwd, env: { NODE_EXTRA_CA_CERTS: tls.cert } };
  stops = [];
});
test.afterEach(async () => {
  await Promise.all(stops.map((stop) => stop()));
  rmSync(place.cwd, { recursive: true });
});

function publish(head: string, folder = here.root): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'index.html'), `<!doctype html><head>${head}</head><img src="poppy.jpg">`);
  writeFileSync(join(folder, 'poppy.jpg'), readFileSync('demo-site/public/pictures/poppy.jpg'));
}

/** Runs the commands under a heading, but for `doctor`. */
async function follow(heading: string, where = here): Promise<void> {
  for (const args of blocksIn(heading, 'sh', where).map((line) => line.split(' ').slice(1))) {
    if (args[0] === 'init') expect(await flowerCdn(args, place)).toMatchObject({ code: 0 });
    if (args[0] !== 'serve') continue;
    const loopback = ['--host', '127.0.0.1', '--stun-host', 'localhost', '--port', `${here.serverPort}`];
    const server = await startServing([...args, ...loopback], place);
    stops.push(() => stopProgram(server));
  }
}

async function expectItWorks(url = here.url): Promise<void> {
  const { code, output } = await flowerCdn(['doctor', url, '--timeout', '30'], place);
  expect([code, output]).toEqual([0, expect.stringContaining('installation works')]);
}

async function startNginx(directives: string): Promise<void> {
  const nginx = new Nginx();
  stops.push(() => nginx.stop());
  const secure = `listen 127.0.0.1:${tls.port} ssl; ssl_certificate ${tls.cert}; ssl_certificate_key ${tls.key};`;
  await nginx.start(`${secure} location / { root ${here.root}; } ${directives}`);
}

async function startApache(directives: string): Promise<void> {
  const modules = 'dir filter ssl proxy proxy_http headers deflate substitute'.split(' ');
  const site = `Listen 127.0.0.1:${tls.port}
    <VirtualHost *:${tls.port}>
      DocumentRoot ${here.root}
      SSLEngine on
      SSLCertificateFile ${tls.cert}
      SSLCertificateKeyFile ${tls.key}
      ${directives}
    </VirtualHost>`;
  const apache = await startWith((folder, _, port) => runApache(folder, port, modules, site));
  stops.push(apache.stop);
}

test('nginx, with its root inside "location /", and a request with no Host header as in HTTP/3', async () => {
  publish('');
  await startNginx(blocksIn('nginx', 'nginx', here).join('\n'));
  await follow('nginx');
  await expectItWorks();

  const socket = connect({ host: '127.0.0.1', port: tls.port, servername: 'localhost', ca: readFileSync(tls.cert) });
  socket.write('GET https://localhost/flower/flower.js HTTP/1.0\r\n\r\n');
  expect(await text(socket)).toContain('"server":"https://localhost/flower/"');
});

test('Apache, which adds the tag to public pages only', async ({ request }) => {
  publish('');
  publish('', join(here.root, 'wp-admin'));
  await startApache(blocksIn('Apache', 'apache', here).join('\n'));
  await follow('nginx');
  await expectItWorks();

  const loggedIn = { headers: { cookie: 'wordpress_logged_in_0=a' } };
  const pages = await Promise.all([request.get(`${here.url}/wp-admin/`), request.get(here.url, loggedIn)]);
  for (const page of pages) expect(await page.text()).toContain('<head></head>');
});

for (const rules of ['', 'try_files {path} {path}/ /index.html', 'handle {\n file_server\n }']) {
  test(`Caddy, with ${rules.split(' ')[0] || 'no other rule'}`, async ({ request }) => {
    publish(ASYNC_TAG);
    const caddy = await startWith((folder, _, port) => {
      const site = adapted(readFileSync('deploy/Caddyfile', 'utf8'), here).replace(
        /^example\.org.*/m,
        `${here.url} {\n tls ${tls.cert} ${tls.key}\n ${rules}`,
      );
      const options = 'admin off\n auto_https off\n default_bind 127.0.0.1\n log {\n output discard\n }';
      writeFileSync(join(folder, 'Caddyfile'), `{\n ${options}\n}\nhttp://:${port} {\n}\n${site}`);
      const env = { XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
      return startProgram('caddy', ['run', '--config', join(folder, 'Caddyfile')], env);
    });
    stops.push(caddy.stop);
    await follow('nginx');
    await expectItWorks();
    expect(await (await request.get(`${here.url}/flower/flower.js`)).text()).toContain(`"${here.url}/flower/"`);
  });
}

test('a shared host, with only files and .htaccess', async ({ request }) => {
  publish(ASYNC_TAG);
  await startApache(`<Directory ${here.root}>\n AllowOverride FileInfo\n </Directory>`);
  await follow('A server on another machine');
  const script = await request.get(`https://localhost:${here.serverPort}/flower.js`);
  writeFileSync(join(here.root, 'flower.js'), await script.body());
  writeFileSync(join(here.root, '.htaccess'), blocksIn('Shared hosting', 'apache').join('\n'));
  await expectItWorks();
  expect((await request.get(`${here.url}/flower.js`)).headers()['content-encoding']).toBe('gzip');
});

test('a static host, with the site under a path', async () => {
  const project = { ...here, url: `${here.url}/club/`, root: join(here.root, 'club') };
  publish(asyncTag('/club/'), project.root);
  await startNginx('add_header Cache-Control max-age=600;');
  await follow('A server on another machine', project);
  await follow('Static hosts', project);
  await expectItWorks(project.url);
});
