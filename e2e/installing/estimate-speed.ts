// Times `estimate` on logs of a million lines: from a quiet site, from a busy one, and of the worst shape for memory.
// One of ten million is made only when it is named.
import assert from 'node:assert/strict';
import { createWriteStream, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { flowerCdn } from './command';
import { AGENTS, combined, type Hit, START_MS, sampleHits } from './sample-log';

const LINES = 1_000_000;

/** Each visitor sees one page, with a picture that nobody else wants. */
function* strangers(): Generator<Hit> {
  for (let visitor = 0; visitor < LINES / 2; visitor++) {
    const hit = { visitor, atMs: START_MS + visitor * 500, status: 200, bytes: 50_000, agent: AGENTS.computer };
    yield { ...hit, path: `/${visitor}.html`, referrer: '-' };
    yield { ...hit, path: `/uploads/2026/03/picture-${visitor}.jpg`, referrer: `https://example.org/${visitor}.html` };
  }
}

const LOGS: Record<string, () => Iterable<Hit>> = {
  '3-online': () => sampleHits(3, LINES),
  '100-online': () => sampleHits(100, LINES),
  '3000-online': () => sampleHits(3_000, LINES),
  strangers,
  'ten-million': () => sampleHits(100, 10 * LINES),
};
const USUAL = Object.keys(LOGS).filter((name) => name !== 'ten-million');

function* blocks(hits: Iterable<Hit>): Generator<string> {
  const lines: string[] = [];
  for (const hit of hits) if (lines.push(`${combined(hit)}\n`) === 1_000) yield lines.splice(0).join('');
  yield lines.join('');
}

const cwd = mkdtempSync(join(tmpdir(), 'flower-speed-'));
const report = "process.on('exit',()=>fs.writeFileSync('usage.json',JSON.stringify(process.resourceUsage())))";
const env = {
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(`import fs from 'node:fs';${report}`)}`,
};
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : USUAL) {
    assert.ok(LOGS[name], `Choose from: ${Object.keys(LOGS).join(', ')}`);
    await pipeline(blocks(LOGS[name]()), createWriteStream(join(cwd, 'access.log')));
    const startMs = performance.now();
    const { code, output } = await flowerCdn(['estimate', 'access.log', '--json'], { cwd, env });
    const seconds = (performance.now() - startMs) / 1000;
    assert.equal(code, 0, output);
    const { requests, offload } = JSON.parse(output);
    const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(readFileSync(join(cwd, 'usage.json'), 'utf8'));
    const [cpuSeconds, megabytes] = [(userCPUTime + systemCPUTime) / 1e6, (maxRSS * 1024) / 1e6];
    console.log(
      `${name}: ${requests} requests, offload ${offload}, ${seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU), ${Math.round(megabytes)} MB`,
    );
    if (seconds > (60 * requests) / LINES || megabytes > (requests > LINES ? 600 : 500)) process.exitCode = 1;
  }
} finally {
  rmSync(cwd, { recursive: true });
}
