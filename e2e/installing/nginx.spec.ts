import { type ChildProcess, execFileSync } from 'node:child_process';
import { createHash, X509Certificate } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Browser, chromium, expect, test } from '@playwright/test';
import { scrollThrough } from '../../cli/demo/browse';
import { launchOptions, VISITOR_CONTEXT } from '../../cli/demo/browser';
import { installDebianPackages } from '../../scripts/debian.mjs';
import { Visitor } from '../harness/visitor';
import { HANDBOOK, PICTURE_PAGE } from '../lab/handbook';
import { Nginx } from '../programs/nginx';
import { findProgram, freePort, skipWithout, stopProgram } from '../programs/programs';
import { isSettled, offering, PATIENT } from '../scenes';
import { makeCertificate } from './certificate';
import { flowerCdn, startServing } from './command';
import { blocksIn } from './manual';
import { copyPlainSite, DEMO_SITE } from './site-copy';

const SITE = existsSync(HANDBOOK)
  ? { folder: HANDBOOK, page: PICTURE_PAGE }
  : { folder: DEMO_SITE, page: '/meadows.html' };

/** The browser trusts this one certificate. */
async function launchTrusting(cert: string): Promise<Browser> {
  const key = new X509Certificate(readFileSync(cert)).publicKey.export({ type: 'spki', format: 'der' });
  const options = await launchOptions();
  options.args.push(`--ignore-certificate-errors-spki-list=${createHash('sha256').update(key).digest('base64')}`);
  return chromium.launch(options);
}

async function picturesOn(visitor: Visitor, path: string): Promise<string[]> {
  await visitor.open(path);
  await scrollThrough(visitor.page, 0);
  const pictures = await visitor.page.evaluate(() =>
    [...document.images].map(({ src, naturalWidth }) => ({ path: new URL(src).pathname, naturalWidth })),
  );
  expect(pictures.filter(({ naturalWidth }) => !naturalWidth)).toEqual([]);
  return [...new Set(pictures.map((picture) => picture.path))];
}

test("the manual's nginx locations are those of deploy/nginx.conf", () => {
  const bare = (text: string): string => text.replace(/#.*/g, '').replace(/\s+/g, ' ');
  const [locations] = blocksIn('nginx', 'nginx');
  expect(bare(readFileSync(new URL('../../deploy/nginx.conf', import.meta.url), 'utf8'))).toContain(bare(locations));
});

test('the manual takes a site from plain to shared, behind nginx with TLS', async () => {
  test.slow();
  if (!findProgram('nginx')) installDebianPackages(['nginx-light']);
  const program = findProgram('nginx');
  skipWithout(program, 'nginx-light');
  const nginx = new Nginx();
  const { folder, root } = nginx;
  const { cert, key } = makeCertificate(folder);
  const [tlsPort, serverPort] = [await freePort(), await freePort()];
  const url = `https://localhost:${tlsPort}`;
  const blocks = (language: string): string[] => blocksIn('nginx', language, { url, serverPort, root });
  const [serve, init, doctor] = blocks('sh').map((line) => line.split(' ').slice(1));
  const place = { cwd: folder, env: { NODE_EXTRA_CA_CERTS: cert }, command: process.env.FLOWER_COMMAND };
  const browser = await launchTrusting(cert);
  const newVisitor = async (): Promise<Visitor> => {
    const context = await browser.newContext(VISITOR_CONTEXT);
    return new Visitor(context, await context.newPage(), url);
  };
  let server: ChildProcess | undefined;
  try {
    const added = join(folder, 'flower.conf');
    copyPlainSite(SITE.folder, root);
    writeFileSync(added, '');
    await nginx.start(
      `listen 127.0.0.1:${tlsPort} ssl; ssl_certificate ${cert}; ssl_certificate_key ${key}; include ${added};`,
    );
    expect(await flowerCdn(doctor, place)).toMatchObject({ code: 1, output: expect.stringContaining('has no tag') });

    writeFileSync(added, blocks('nginx').join('\n'));
    execFileSync(program, ['-c', join(folder, 'nginx.conf'), '-e', 'stderr', '-s', 'reload'], { stdio: 'pipe' });
    const patience = Object.entries(PATIENT).flatMap(([name, value]) => ['--set', `${name}=${value}`]);
    server = await startServing([...serve, '--stun-host', 'localhost', '--port', `${serverPort}`, ...patience], place);
    expect(await flowerCdn(init, place)).toMatchObject({ code: 0 });
    await expect
      .poll(async () => (await flowerCdn(doctor, place)).output, { timeout: 60_000 })
      .toContain('installation works');

    const [first, second] = [await newVisitor(), await newVisitor()];
    const pictures = await picturesOn(first, SITE.page);
    await second.open('/');
    await second.until(isSettled, 60_000);
    await second.page.waitForFunction('navigator.serviceWorker.controller');
    await offering(first, pictures);
    const sentBytes = (): number => pictures.reduce((sum, path) => sum + nginx.bytesSent(path), 0);
    const before = sentBytes();
    await picturesOn(second, SITE.page);
    const { bytes } = await second.stats();
    console.log(
      `${SITE.page}: ${bytes.peers} bytes of pictures from a visitor, and ${sentBytes() - before} from nginx`,
    );
    expect(bytes.peers).toBeGreaterThan(100_000);
    expect(sentBytes() - before).toBe(0);
  } finally {
    await browser.close();
    await stopProgram(server);
    await nginx.stop();
  }
});
