import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it } from 'vitest';
import { AGENTS, caddy, combined, sampleHits } from '../../e2e/installing/sample-log';
import { parseEntry } from './entry';
import { readLines } from './lines';
import { runEstimate } from './run';
import { recommend } from './verdict';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'flower-estimate-'));
afterAll(() => rmSync(folder, { recursive: true }));

const hits = [...sampleHits(8, 299)];
hits.push({ ...hits[1], visitor: 999, agent: AGENTS.bot });
const lines = hits.map((hit) => combined(hit));
const text = `${lines.join('\n')}\n`;

function save(...contents) {
  return contents.map((content, index) => {
    writeFileSync(join(folder, `${index}.log`), content);
    return join(folder, `${index}.log`);
  });
}

const estimate = async (...contents) => JSON.parse(await runEstimate(save(...contents), { json: true }));
const run = (args, input = '') => spawnSync(process.execPath, [CLI, 'estimate', ...args], { input, encoding: 'utf8' });
const reference = await estimate(text);

it('counts every request and byte, those of bots too, and accounts for each byte', () => {
  const bytes = hits.reduce((sum, hit) => sum + hit.bytes, 0);
  expect(reference).toMatchObject({ requests: 300, bytes, skippedLines: 0, botRequests: 1 });
  expect(Object.values(reference.sources).reduce((a, b) => a + b)).toBeCloseTo(bytes, -1);
  expect(reference.sources.peers).toBeGreaterThan(0);
});

describe('a log gives the same result', () => {
  const each = (change) => lines.map(change).join('\n');
  const utf16 = Buffer.from(text.replaceAll('\n', '\r\n'), 'utf16le');
  it.each([
    ['with CRLF, blank lines and a byte-order mark', [`\ufeff${lines.join('\r\n\r\n')}`]],
    ['with CR alone', [lines.join('\r')]],
    ['in UTF-16', [Buffer.concat([Buffer.from('fffe', 'hex'), utf16])]],
    ['in big-endian UTF-16 with no mark, gzipped', [gzipSync(Buffer.from(utf16).swap16())]],
    ['in several files, newest first', [lines.slice(150).join('\n'), '', gzipSync(lines.slice(0, 150).join('\n'))]],
    [
      'with stray bytes',
      [Buffer.from(`${'\0'.repeat(200_000)}${each((line) => `\xff${line} \xe9\x80`)}\n\x1a`, 'latin1')],
    ],
    ['with a virtual host', [each((line, i) => `${i % 2 ? 'www.' : ''}example.org:443 ${line}`)]],
    ['with more fields', [each((line) => `${line} "-" 0.004 [x] "a b"`)]],
    [
      'behind a proxy',
      [hits.map((hit) => `${combined(hit, { address: '::1' })} "192.0.2.${hit.visitor % 256}"`).join('\n')],
    ],
    ['with IPv6', [hits.map((hit) => combined(hit, { address: `2001:db8::${hit.visitor}` })).join('\n')]],
    ['in changing time zones', [hits.map((hit, i) => combined(hit, { zoneHours: i % 2 ? -11 : 9 })).join('\n')]],
    ['with colour codes', [text.replace(/"GET|" \d{3}|^\S+/gm, (part) => `\x1b[01;31m\x1b[K${part}\x1b[m`)]],
    ['with no-break spaces in some lines', [each((line, i) => (i % 3 ? line : line.replaceAll(' ', '\u00a0')))]],
    ['out of order', [lines.toReversed().join('\n')]],
    ["as Caddy's JSON", [hits.map(caddy).join('\n')]],
  ])('%s', async (_, contents) => {
    const { warnings, ...result } = await estimate(...contents);
    expect({ ...result, warnings: reference.warnings }).toEqual(reference);
  });

  it('from standard input, in the built command', () => {
    const { status, stdout } = run(['--json'], gzipSync(text));
    expect([status, JSON.parse(stdout)]).toEqual([0, reference]);
  });
});

it('finds the same visits in the common format, which has no referrers or agents', async () => {
  const common = await estimate(text.replace(/ "[^"]*" "[^"]*"$/gm, ''));
  expect(common).toMatchObject({ requests: 300, bytes: reference.bytes, visits: reference.visits });
  expect(common.sources.firstViews).toBe(reference.sources.firstViews);
});

it('counts the lines that it skips, and shows them as harmless text', () => {
  const { stdout } = run(['-'], `${lines[0]}\n\nPHP \u001b[2Jwarning\n${lines[1].slice(0, 50)}\n${lines[2]}`);
  expect(stdout).toMatch(/Skipped lines: 2\.\n {2}-:3: PHP \?\[2Jwarning\n {2}-:4: 10\./);
});

it.each([
  ['local', '127.0.0.1', 'http://localhost:8080'],
  ['local', '192.0.2.1', 'http://127.0.0.1:8080'],
  ['local', '10.0.0.7', 'https://wiki.school.internal'],
  ['local', '::1', '-'],
  ['internet', '192.0.2.1', '-'],
  ['internet', '127.0.0.1', 'https://example.org'],
  ['internet', '127.0.0.1', 'https://10.test.example.org'],
])('assumes the %s network for a log from %s whose referrers are %s', async (network, address, site) => {
  const log = hits.slice(0, 20).map((hit) => combined(hit, { address }).replace('https://example.org', site));
  expect((await estimate(log.join('\n'))).assumptions.network).toBe(network);
});

it('says frankly that a site is too quiet', async () => {
  const quiet = await estimate([...sampleHits(0.02, 300)].map((hit) => combined(hit)).join('\n'));
  expect(quiet.verdict).toMatch(/too quiet.*cost .* more than it saves/);
  expect(quiet.offload).toBe(0);
  expect(quiet.savedBytes).toBeLessThan(0);
});

describe('the recommendation', () => {
  const logOf = (online, count, change = (hit) => hit) =>
    [...sampleHits(online, count)].map((hit) => combined(change(hit))).join('\n');
  /** Every page has the same files. */
  const small = (hit) => ({
    ...hit,
    path: hit.path.replace(/\d+\.jpg$/, (name) => `${Number.parseInt(name, 10) % 16}.jpg`),
    bytes: 200_000,
  });

  it('is a mirror for a quiet site, and the inline tag once it has one', () => {
    const log = logOf(0.02, 1_000, small);
    const { stdout } = run([], log);
    expect(stdout).toMatch(
      /^This site is too quiet to gain without a mirror.*\nRecommended: .* a mirror or a supporter's tab/,
    );
    const { recommendation, assumptions, withMirror } = JSON.parse(run(['--json', '--mirrors', '1'], log).stdout);
    expect([recommendation.setUp, assumptions.mirrors, withMirror]).toEqual(['inline-tag', 1, undefined]);
  });

  it('is nothing for a site of pages alone', async () => {
    const log = logOf(8, 300, (hit) => ({ ...hit, bytes: hit.path.endsWith('.jpg') ? 100 : hit.bytes }));
    expect((await estimate(log)).recommendation).toMatchObject({ setUp: 'nothing', offload: 0 });
  });

  it.each([
    [[0.04, 0.04, 0.04], 'nothing'],
    [[0.3, 0.39, 0.39], 'async-tag'],
    [[0.3, 0.6, 0.69], 'inline-tag'],
    [[0, 0.06, 0.1], 'inline-tag'],
    [[0.3, 0.6, 0.75], 'mirror'],
  ])('for savings of %j is %s', (offloads, setUp) => {
    const [asyncTag, inlineTag, withMirror] = offloads.map((offload) => ({ offload }));
    expect(recommend({}, { ...asyncTag, inlineTag, withMirror }, { mirrors: 0 }).setUp).toBe(setUp);
  });
});

it("reports people online by the log's own hours, and the files that matter most", () => {
  const { stdout } = run([], hits.map((hit) => combined(hit, { zoneHours: 2 })).join('\n'));
  expect(stdout).toMatch(/By hour \(UTC\+2\):\n {2}11:00 +\d+\.\d +#+\n/);
  expect(stdout).toMatch(new RegExp(`would send most:\n.* ${reference.files[0].path}\n`));
});

it('leaves out a line whose clock had not been set, and shows it', async () => {
  const odd = await estimate(`${combined({ ...hits[0], atMs: 0 })}\n${text}`);
  expect(odd).toMatchObject({ offload: reference.offload, from: reference.from, skippedLines: 1 });
  expect(odd.skipped[0].text).toContain('1970');
});

it('says first that a log is from after installing', async () => {
  const { verdict, recommendation } = await estimate(`${text}${combined({ ...hits.at(-2), path: '/flower.js' })}`);
  expect(verdict).toMatch(/^This log cannot tell: the site has flower.js already/);
  expect(recommendation).toBeNull();
});

it('takes a flood of equal requests for no repeated log', async () => {
  const flood = Array.from({ length: 500 }, (_, i) => combined({ ...hits[0], atMs: hits[0].atMs + (i % 3) * 1000 }));
  expect((await estimate(flood.join('\n'))).requests).toBe(500);
});

it('reads a stream that arrives a byte at a time', async () => {
  const bytes = [...gzipSync(Buffer.from('\ufeffé 1\r\né 2', 'utf16le'))].map((byte) => Buffer.of(byte));
  const read = [];
  for await (const block of readLines(Readable.from(bytes), 'log')) read.push(...block);
  expect(read).toEqual(['é 1', 'é 2']);
});

it.each([
  [
    'h - Ann Lee [02/Mar/2026:10:00:00 +0530] "GET /a b HTTP/1.0" 304 -',
    { host: '', address: 'h', path: '/a b', bytes: 0, atS: Date.UTC(2026, 2, 2, 4, 30) / 1000 },
  ],
  [
    '::1 - - [2026-03-02T10:00:00-01:00] "\\x16\\x03" 400 157 "-" "-"',
    { method: '', bytes: 157, atS: Date.UTC(2026, 2, 2, 11) / 1000 },
  ],
  [
    'h - - [02/Mar/2026:10:00:00 +0000] "GET http://a/b?\\" HTTP/1.1" 200 5 "http://a" "x \\"y\\""',
    { path: '/b?\\"', referrerPath: '/' },
  ],
  [
    '{"ts":"2026-03-02T10:00:00.5Z","status":200,"size":7,"request":{"remote_addr":"[::1]:5","method":"GET","uri":"/"}}',
    { address: '[::1]', bytes: 7 },
  ],
])('reads %s', (line, entry) => {
  expect(parseEntry(line)).toMatchObject(entry);
});

it.each([
  ['a missing file', () => [join(folder, 'none')], /does not exist/],
  ['a folder', () => [folder], /is a folder/],
  ['an empty log', () => save('\n'), /is empty/],
  ['an error log', () => save('2026/03/02 10:00:00 [error] 7#7: open() failed'), /no request in it; line 1 is "2026/],
  ['another archive', () => save('BZh91AY&SY'), /bzcat FILE/],
  ['a damaged archive', () => save(Buffer.from('1f8b0800000000000003ffffffff', 'hex')), /damaged gzip/],
  ['an archive that is cut short', () => save(gzipSync(text).subarray(0, 2_000)), /has been cut short/],
  ['a log beside its own archive', () => save(text, gzipSync(text)), /1.log" repeats, at line \d+, .* of ".*0.log"/],
  ['logs that overlap', () => save(`${lines.slice(0, 250).join('\n')}\n${lines.slice(50).join('\n')}`), /repeats/],
  ['a bad flag', () => ['--stay', 'long'], /--stay cannot be "long"/],
  ['half a mirror', () => ['--mirrors', '0.5'], /--mirrors cannot be "0.5".* from 0 to 32/],
  ['no visits', () => ['http://localhost:1', '--visits-per-day', '0'], /--visits-per-day cannot be "0"/],
  ['a URL with no visits a day', () => ['http://localhost:1'], /say how many visits/],
  ['visits a day with a log', () => [...save(text), '--visits-per-day', '9'], /one URL and no log/],
  ['a URL with no scheme', () => ['localhost:1', '--visits-per-day', '9'], /like http:..localhost:1/],
  ['a site that is down', () => ['http://localhost:1', '--visits-per-day', '9'], /nothing listens on its port/],
])('refuses %s in one line', (_, args, message) => {
  const { status, stdout, stderr } = run(args());
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr.replace(/^Estimating.*\n/gm, '')).toMatch(new RegExp(`^flower-cdn: .*${message.source}.*\n$`));
});
