import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { DEFAULT_SETTINGS, unpackSettings } from '../core/protocol/settings';
import { TestPeer } from '../signaling-server/testing/test-peer';

/** The built command, as a user runs it. `npm test` builds it first. */
const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const SITE = 'http://localhost:1/';
const SERVE = ['serve', '--site', SITE, '--host', '127.0.0.1', '--port', '0'];
const INIT = ['init', 'site', '--server', 'https://flower.example.org'];

let cwd = '';
beforeEach(() => {
  cwd = mkdtempSync(join(tmpdir(), 'flower-cli-'));
  mkdirSync(join(cwd, 'site'));
  return () => rmSync(cwd, { recursive: true });
});

const write = (name, content) => writeFileSync(join(cwd, name), content);

function start(args) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (data) => {
      output[name] += data;
    });
  }
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

const run = (args) => start(args).ended;

async function serve(args = []) {
  const server = start([...SERVE, ...args]);
  await expect.poll(() => server.output.stdout, { timeout: 30_000 }).toContain('Next:');
  return { ...server, port: Number(/127\.0\.0\.1:(\d+)/.exec(server.output.stdout)[1]) };
}

async function expectOneLine(args, pattern) {
  const { code, stdout, stderr } = await run(args);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(/^flower-cdn: [^\n]+\n$/);
  expect(stderr).toMatch(pattern);
}

/** What the script hands to the bundle. */
function writtenConfig() {
  const script = readFileSync(join(cwd, 'site/flower.js'), 'latin1');
  expect(script).toMatch(/^\/\/ Flower-CDN \d+\.\d+\.\d+\n\(FLOWER_CONFIG=>\{/);
  expect(() => new Function(script)).not.toThrow();
  return JSON.parse(/\n\}\)\((.*)\);\n$/.exec(script)[1]);
}

describe('serve', () => {
  it.each(['SIGINT', 'SIGTERM'])('runs until %s, then says goodbye and exits with 0', async (signal) => {
    const { child, ended, port } = await serve();
    expect((await fetch(`http://127.0.0.1:${port}/healthz`)).status).toBe(200);
    expect(readdirSync(join(cwd, 'flower-data'))).toEqual(expect.arrayContaining(['flower.db', 'token']));
    const peer = await TestPeer.join(port, { site: SITE });
    child.kill(signal);
    expect((await peer.closed).code).toBe(1001);
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  it('hands its sites, settings and exclusions to the server', async () => {
    const { port } = await serve(
      `--site http://localhost:2/club --exclude /a/ http://localhost:2/club/b --landmark http://localhost:3/ping
       --pages never --set maxHolders=2 --set askDirectory=false --set pushThreshold=0.5`.split(/\s+/),
    );
    await TestPeer.join(port, { site: SITE });
    const peer = await TestPeer.join(port, { site: 'http://localhost:2/club/' });
    expect(unpackSettings((await peer.next('WELCOME')).payload.settings)).toEqual({
      ...DEFAULT_SETTINGS,
      landmarks: ['http://localhost:3/ping'],
      pages: 'never',
      maxHolders: 2,
      askDirectory: false,
      pushThreshold: 0.5,
      excluded: expect.stringContaining('/club/b'),
    });
    const answers = await Promise.all(['a', 'b', 'c'].map((folder) => peer.ask(`/club/${folder}/1.png`)));
    expect(answers.map(({ because }) => because)).toEqual(['excluded', 'excluded', 'alone']);
  });

  it('names an outside STUN server to visitors and to doctor, and only if it is given one', async () => {
    for (const [flags, stunUrl] of [
      [[], undefined],
      [['--data', 'other', '--stun', 'STUN.invalid'], 'stun:stun.invalid:3478'],
    ]) {
      const { port, output } = await serve(flags);
      expect((await (await TestPeer.join(port, { site: SITE })).next('WELCOME')).payload.stunUrl).toBe(stunUrl);
      expect((await (await fetch(`http://127.0.0.1:${port}/info`)).json()).stunUrl).toBe(stunUrl);
      expect(output.stdout.includes('privacy policy')).toBe(Boolean(stunUrl));
    }
  });

  it.each(['turn:me:secret@turn.invalid', 'stun:a.invalid:70000'])('refuses --stun %s', async (url) => {
    await expectOneLine([...SERVE, '--stun', url], /^(?!.*secret).*not a STUN server/);
  });

  it('explains a TCP port that is in use', async () => {
    const other = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void other.close());
    await once(other, 'listening');
    await expectOneLine([...SERVE, '--port', String(other.address().port)], /Port \d+ is in use.*--port/);
  });

  it('explains a UDP port that is in use', async () => {
    const other = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => void other.close());
    await once(other, 'listening');
    await expectOneLine([...SERVE, '--port', String(other.address().port)], /ort \d+ is in use.*--port/);
  });

  it('explains a data folder that it cannot use, and leaves it as it is', async () => {
    write('site/flower.db', 'This is no database.');
    await expectOneLine([...SERVE, '--data', 'site'], /damaged flower.db.*move it away/);
    await expectOneLine([...SERVE, '--data', 'site/flower.db'], /not a folder.*--data/);
    expect(readFileSync(join(cwd, 'site/flower.db'), 'utf8')).toBe('This is no database.');
  });
});

describe('init', () => {
  it('names the flags that a second run has lost', async () => {
    expect((await run([...INIT, '--consent', 'ask', '--busy-page'])).stdout).not.toContain('replaces');
    expect((await run([...INIT, '--busy-page'])).stdout).toContain('was made with --consent ask, and this one is not');
  });

  it('writes one file and prints the tag, with no server running', async () => {
    const { code, stdout } = await run(INIT);
    expect(code).toBe(0);
    expect(stdout).toContain('<script async src="/flower.js"></script>');
    expect(readdirSync(cwd, { recursive: true })).toEqual(['site', join('site', 'flower.js')]);
    expect(writtenConfig()).toEqual({
      server: 'https://flower.example.org/',
      consent: 'notice',
      prompts: expect.objectContaining({
        notice: {
          text: expect.stringContaining('your IP address'),
          noUpload: expect.stringContaining('uploads no files'),
          buttons: ['Turn off', 'OK'],
          lang: 'en',
        },
      }),
    });
  });

  it('prints the inline tag on one line, with the hash of its script', async () => {
    const { stdout } = await run([...INIT, '--first-view', 'peers']);
    const line = stdout.split('\n').find((each) => each.includes('<script'));
    const [, script] = /^<script [^>]*>(.*)<\/script><meta [^>]*>$/.exec(line);
    expect(stdout).toContain(`'sha256-${createHash('sha256').update(script).digest('base64')}'`);
    expect(readdirSync(join(cwd, 'site'))).toEqual(['flower.js']);
  });

  it('writes the busy page, and says where the rules for web servers are', async () => {
    const { stdout } = await run([...INIT, '--busy-page']);
    expect(readFileSync(join(cwd, 'site/flower-busy.html'), 'utf8')).toContain('This site is busy');
    expect(readdirSync(/Caddy are in (.*)/.exec(stdout)[1])).toContain('nginx.conf');
    expect(writtenConfig().busyPage).toBe(true);
  });

  it("writes the supporter's page in ASCII, with the server's URL, and flower.js as without it", async () => {
    const read = (name) => readFileSync(join(cwd, 'site', name), 'utf8');
    await run(INIT);
    const plain = read('flower.js');
    const { stdout } = await run([...INIT, '--supporter-page']);
    const page = read('flower-support.html');
    expect(page).toContain(`<script data-server="${writtenConfig().server}">`);
    expect(page).toMatch(/^[\t\n -~]+$/);
    expect(page.match(/<\/?script|<!--/gi), 'nothing ends the script early').toEqual(['<!--', '<script', '</script']);
    expect(stdout).toMatch(/flower-support.html#TOKEN\n.*worker-src blob:/);
    expect(read('flower.js')).toBe(plain);
  });

  it("writes the site's language and no other, with the link to its privacy policy", async () => {
    const { stdout } = await run([...INIT, '--language', 'fr_CA', '--privacy-policy', '/vie-privée']);
    expect(stdout).toContain('A language model translated');
    const { prompts } = writtenConfig();
    expect(prompts.notice).toMatchObject({ buttons: ['Désactiver', 'OK'], lang: 'fr' });
    expect(prompts.privacy).toEqual({ text: 'Politique de confidentialité', url: '/vie-privée' });
    expect(readFileSync(join(cwd, 'site/flower.js'), 'utf8')).not.toMatch(/Turn off|Ausschalten/);
  });

  it.each(['flower', 'kelips'])('writes a source map that leads from the %s build to its source', async (lookup) => {
    expect((await run([...INIT, '--lookup', lookup, '--source-map'])).stdout).toContain('flower.js.map');
    const lines = readFileSync(join(cwd, 'site/flower.js'), 'utf8').trimEnd().split('\n');
    const [, name] = /^\/\/# sourceMappingURL=(.*)/.exec(lines.at(-1));
    const map = new SourceMap(JSON.parse(readFileSync(join(cwd, 'site', name), 'utf8')));
    const line = lines.findIndex((text) => text.includes('globalPrivacyControl'));
    const found = map.findEntry(line, lines[line].indexOf('globalPrivacyControl'));

    expect(found.originalSource).toBe('flower-cdn:///client/page/consent/device.ts');
    const source = readFileSync('client/page/consent/device.ts', 'utf8');
    expect(source.split('\n')[found.originalLine].slice(found.originalColumn)).toMatch(/^globalPrivacyControl/);
    expect(map.payload.sourcesContent).toContain(source);
    expect(map.payload.sources.filter((path) => path.includes('..'))).toEqual([]);
  });

  it('writes the build with Kelips when asked to', async () => {
    expect((await run([...INIT, '--lookup', 'kelips'])).stdout).toContain('--lookup kelips too');
    expect(writtenConfig()).toMatchObject({ lookup: 'kelips' });
  });

  it.each(['utf8', 'utf16le'])('takes words in %s with a byte-order mark, and keeps them text', async (encoding) => {
    const words = { ask: 'Merci à vous 🌼 "});alert(1)//\n</script>', agree: "$& l'arrêt" };
    write('words.json', Buffer.from(`\ufeff${JSON.stringify(words)}`, encoding));
    await run([
      ...INIT,
      ...'--server wss://example.org/cdn --consent ask --lookup flower --words words.json'.split(' '),
    ]);
    expect(writtenConfig()).toMatchObject({
      server: 'https://example.org/cdn/',
      consent: 'ask',
      prompts: { ask: { text: words.ask, buttons: [words.agree, 'No, thanks'] } },
    });
  });

  it.each([
    ['{"off": "Stop",\n}', /not JSON/],
    ['["Stop"]', /not a JSON object/],
    ['{"stop": "Stop"}', /unknown entry "stop".*notice, .*off/],
    ['{"off": 1}', /"off" must be text/],
    [Buffer.from('{"off": "Arrêt"}', 'latin1'), /Save it as UTF-8/],
  ])('explains the words file %s, and writes nothing', async (content, pattern) => {
    write('words.json', content);
    await expectOneLine([...INIT, '--words', 'words.json'], pattern);
    expect(readdirSync(join(cwd, 'site'))).toEqual([]);
  });
});

describe('the command line', () => {
  it.each([
    [['sevre'], /Unknown command 'sevre'.*serve/],
    [[...SERVE, '--prot', '1'], /'--prot'.*--port.*serve --help/],
    [[...SERVE, '--port'], /argument missing/],
    [['serve'], /--site https:/],
    [['serve', 'https://example.org'], /--site https:\/\/example.org/],
    [['serve', '--site', 'example.org'], /no scheme.*https:\/\/example.org/],
    [['serve', '--site', 'localhost:8080'], /no scheme.*http:\/\/localhost:8080/],
    [['serve', '--site', 'ftp://example.org'], /Start it with https/],
    [[...SERVE, '--port', '70000'], /--port.*0 to 65535/],
    [[...SERVE, '--host', 'http://localhost'], /--host.*no scheme/],
    [[...SERVE, '--pages', 'often'], /fallback, always, never/],
    [[...SERVE, '--set', 'maxHolders'], /NAME=VALUE/],
    [[...SERVE, '--set', 'constructor=1'], /no setting "constructor"/],
    [[...SERVE, '--set', 'gossipPeriodMs=0'], /gossipPeriodMs.*from 10/],
    [[...SERVE, '--set', 'pushThreshold=2'], /from 0 to 1/],
    [['init'], /argument 'dir'.*init --help/],
    [[...INIT, '--first-view', 'all'], /--first-view.*origin.*peers/],
    [['init', 'site'], /--server https:/],
    [['init', 'no\nwhere', '--server', 'https://example.org'], /"no where" does not exist/],
    [['init', CLI, '--server', 'https://example.org'], /is a file/],
    [[...INIT, '--consent', 'never'], /notice, ask, manual/],
    [[...INIT, '--language', 'Klingon!'], /--language.*ar, bn, de.*--words/],
    [[...INIT, '--privacy-policy', 'javascript:alert(1)'], /--privacy-policy.*\/privacy/],
    [[...INIT, '--privacy-policy', '//example.org'], /--privacy-policy.*\/privacy/],
    [[...INIT, '--privacy-policy', 'privacy.html'], /--privacy-policy.*\/privacy/],
    [[...INIT, '--lookup', 'chord'], /"chord".*flower, kelips/],
    [[...SERVE, '--lookup', 'chord'], /"chord".*flower, kelips/],
    [[...INIT, '--words', 'none.json'], /"none.json" does not exist/],
  ])('answers %j with one line that has the cause and the fix', expectOneLine);

  it.each([[[]], [['serve']], [['init']]])('gives examples in the help of %j', async (command) => {
    expect(await run([...command, '--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('Examples:') });
  });
});
