import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import compression from 'compression';
import express from 'express';
import { UNDER_TEST } from '../harness/builds';
import { expect, randomBody, randomPicture, sha256, test } from '../harness/test';
import type { World } from '../harness/world';
import { blocksIn } from '../installing/manual';
import { runApache } from '../programs/apache';
import { Nginx } from '../programs/nginx';
import { findProgram, freePort, startProgram, stopProgram } from '../programs/programs';
import { follow } from '../worker/looking';
import { expectThirdFromPeers, galleryOf, HOME, PICTURES } from './gallery';
import { MeteredPort } from './metered-port';

/** A twentieth of the pictures, for the page, its headers and every check. */
const MAX_HOST_BYTES = Buffer.concat(Object.values(PICTURES)).length / 20;

/** Serves the folder on the port, and gives a way to stop. */
type Serve = (folder: string, port: number) => Promise<() => Promise<unknown>>;

const withProgram = (name: string, args: string[], env?: NodeJS.ProcessEnv) => {
  const program = startProgram(findProgram(name) ?? name, args, env);
  return () => stopProgram(program);
};

const apache =
  (rules: string): Serve =>
  async (folder, port) => {
    const site = `DocumentRoot ${folder}
      SetOutputFilter DEFLATE
      ${blocksIn('Shared hosting', 'apache').join('\n')}
      ${rules}`;
    const program = runApache(folder, port, ['dir', 'filter', 'deflate', 'headers', 'rewrite'], site);
    return () => stopProgram(program);
  };

const SERVERS: Record<string, Serve> = {
  async nginx(folder, port) {
    const nginx = new Nginx();
    await nginx.start(`listen 127.0.0.1:${port}; location / { root ${folder}; }`);
    return () => nginx.stop();
  },
  'Apache with mod_deflate, asking for a check on each use': apache('Header set Cache-Control no-cache'),
  "Apache with cPanel's Vary": apache('Header append Vary User-Agent'),
  'Apache with rules that give browsers another format': apache(`RewriteEngine On
      RewriteCond %{HTTP_ACCEPT} !image/webp
      RewriteRule \\.bmp$ /other-format.bmp
      <FilesMatch \\.bmp$>
        Header append Vary Accept
      </FilesMatch>`),
  async Caddy(folder, port) {
    const site = `http://:${port} {\nbind 127.0.0.1\nroot * ${folder}\nencode gzip\nfile_server\n}`;
    writeFileSync(join(folder, 'Caddyfile'), `{\nadmin off\nlog {\noutput discard\n}\n}\n${site}`);
    const env = { XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
    return withProgram('caddy', ['run', '--config', join(folder, 'Caddyfile')], env);
  },
  async Express(folder, port) {
    const server = express().use(compression(), express.static(folder)).listen(port, '127.0.0.1');
    await once(server, 'listening');
    return async () => server.close().closeAllConnections();
  },
};

async function publish(world: World, folder: string, site: { url: string }): Promise<void> {
  await world.start({}, { sites: [site] });
  const files = {
    ...PICTURES,
    '/other-format.bmp': randomPicture(30_000),
    '/index.html': HOME,
    '/gallery.html': galleryOf(Object.keys(PICTURES)).replace('</body>', '<a href="/">Home</a></body>'),
    '/flower.js': await UNDER_TEST.buildScript({ server: world.server.url, consent: 'notice' }),
  };
  for (const [path, body] of Object.entries(files)) {
    writeFileSync(join(folder, path), body);
    // With no lifetime in the headers, a file's age decides how long it is fresh.
    utimesSync(join(folder, path), new Date(2024, 0), new Date(2024, 0));
  }
}

for (const [name, serve] of Object.entries(SERVERS))
  test(`on ${name}, a third visitor's pictures come from peers, and stay stored`, async ({ world }) => {
    const folder = mkdtempSync(join(tmpdir(), 'flower-host-'));
    chmodSync(folder, 0o755);
    const port = await freePort();
    const meter = new MeteredPort(port);
    const site = { url: `http://localhost:${await meter.start()}/` };
    await publish(world, folder, site);
    const stop = await serve(folder, port);
    try {
      await expect(() => fetch(`http://127.0.0.1:${port}/`)).toPass({ timeout: 15_000 });
      const third = await expectThirdFromPeers(world, { site }, () => meter.reset());
      await follow(third.page, 'Home');
      await follow(third.page, 'Gallery');
      expect((await third.until(({ files }) => files.length >= 6)).bytes.origin).toBe(0);
      // The browser does this by itself, some time after each click.
      await third.page.evaluate('navigator.serviceWorker.ready.then((worker) => worker.update()).then(() => true)');
      expect(meter.sentBytes).toBeLessThan(MAX_HOST_BYTES);
    } finally {
      meter.stop();
      await stop();
      rmSync(folder, { recursive: true, force: true });
    }
  });

const MINIO = findProgram('minio');

test('pictures in a bucket of MinIO, which speaks S3, come from peers', async ({ world }) => {
  test.skip(!MINIO, "This needs minio on the PATH, as from conda-forge's minio-server.");
  const folder = mkdtempSync(join(tmpdir(), 'flower-host-'));
  const port = await freePort();
  const [user, password] = ['owner', randomBody(12).toString('hex')];
  const env = { MINIO_ROOT_USER: user, MINIO_ROOT_PASSWORD: password, MINIO_BROWSER: 'off', MINIO_UPDATE: 'off' };
  const stop = withProgram('minio', ['server', folder, '--quiet', '--address', `127.0.0.1:${port}`], {
    ...env,
    HOME: folder,
  });
  const meter = new MeteredPort(port);
  const bucket = `http://127.0.0.1:${await meter.start()}/media`;
  const put = async (url: string, body = '') => {
    const signing = [
      '--aws-sigv4',
      'aws:amz:us-east-1:s3',
      '-u',
      `${user}:${password}`,
      '-H',
      `x-amz-content-sha256: ${sha256(body)}`,
    ];
    const [code] = await once(
      startProgram('curl', ['-s', '--fail-with-body', '--noproxy', '*', '-X', 'PUT', ...signing, '-d', body, url]),
      'exit',
    );
    expect(code).toBe(0);
  };
  try {
    await expect(() => put(bucket)).toPass({ timeout: 30_000 });
    const rule = {
      Effect: 'Allow',
      Principal: '*',
      Action: ['s3:GetObject', 's3:PutObject'],
      Resource: 'arn:aws:s3:::media/*',
    };
    await put(`${bucket}?policy=`, JSON.stringify({ Version: '2012-10-17', Statement: [rule] }));
    const headers = { 'content-type': 'image/bmp', 'cache-control': 'max-age=3600' };
    for (const [path, body] of Object.entries(PICTURES)) await fetch(bucket + path, { method: 'PUT', headers, body });
    const gallery = galleryOf(Object.keys(PICTURES).map((path) => bucket + path));
    await world.start({ '/': HOME, '/gallery.html': gallery }, { assets: [`${bucket}/`] });
    await expectThirdFromPeers(world, {}, () => meter.reset());
    expect(meter.sentBytes).toBeLessThan(MAX_HOST_BYTES);
  } finally {
    meter.stop();
    await stop();
    rmSync(folder, { recursive: true, force: true });
  }
});
