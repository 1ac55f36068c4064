import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { pageWith, randomBody } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab, Side } from '../../lab/lab';
import { PEER_UPLINK_BPS } from '../../lab/trial';
import type { Row } from '../case';

export const about = 'Five visitors each load 24 files of 500 kB at once, which only one mirror holds.';
export const wan = '7 20 100 20 100';
export const sides: Side[] = ['flower'];

export const rows: Row[] = [
  { label: "mirror's uplink in use", figure: 'uplinkShare', unit: 'share', atLeast: 0.9 },
  { label: 'the same, in bytes of files', figure: 'lineRate', unit: 'share' },
  { label: 'bytes from the mirror', figure: 'mirrorShare', unit: 'share', atLeast: 0.9 },
  { label: "mirror's peak memory", figure: 'peakBytes', unit: 'bytes', atMost: 300e6 },
];

const VISITORS = 5;
const FILES = 24;
const FILE_BYTES = 500_000;
/** As a page's pictures load. */
const AT_ONCE = 4;

const pathsOf = (visitor: number): string[] => Array.from({ length: FILES }, (_, n) => `/${visitor}-${n}.bin`);

function receivedBytes(host: string): number {
  const [link] = JSON.parse(
    `${execFileSync('ip', ['-n', host, '-s', '-j', 'link', 'show', host.replace('h', 'wan')])}`,
  );
  return link.stats64.rx.bytes;
}

function load({ page }: Visitor, paths: string[]): Promise<number> {
  return page.evaluate(
    async ({ paths, atOnce }) => {
      let bytes = 0;
      await Promise.all(
        Array.from({ length: atOnce }, async () => {
          for (let path = paths.shift(); path; path = paths.shift()) {
            const { byteLength } = await (await fetch(path)).arrayBuffer();
            bytes += byteLength;
          }
        }),
      );
      return bytes;
    },
    { paths, atOnce: AT_ONCE },
  );
}

export async function run(lab: Lab): Promise<Figures> {
  const paths = Array.from({ length: VISITORS }, (_, visitor) => pathsOf(visitor));
  await lab.serve({
    'index.html': pageWith(),
    'sitemap.txt': paths.flat().join('\n'),
    ...Object.fromEntries(paths.flat().map((path) => [path, randomBody(FILE_BYTES, path)])),
  });
  const mirror = await lab.mirror(`h${VISITORS + 1}`, (site) => ['--sitemap', `${site}sitemap.txt`]);
  await mirror.until(new RegExp(`Files ready: ${VISITORS * FILES},`), 180_000);
  const visitors = await lab.browsers(VISITORS);
  for (const visitor of visitors) await visitor.join();
  for (const visitor of visitors) await visitor.until(({ links }) => links.some(({ peer }) => peer === mirror.id));

  // Counted where they arrive, since the sender also counts what the uplink drops.
  const deliveredBytes = (): number =>
    visitors.reduce((sum, visitor) => sum + receivedBytes(lab.hostOf(visitor)), -lab.ownerBytes());
  const before = { origin: lab.originBytes(), sent: deliveredBytes(), atMs: performance.now() };
  const loaded = await Promise.all(visitors.map((visitor, index) => load(visitor, pathsOf(index))));
  const uplinkBytes = ((performance.now() - before.atMs) * PEER_UPLINK_BPS) / 8_000;
  const sentBytes = deliveredBytes() - before.sent;
  const bytes = loaded.reduce((sum, each) => sum + each, 0);
  const mirrorBytes = bytes - (lab.originBytes() - before.origin);
  const peakKibibytes = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${mirror.child?.pid}/status`, 'utf8'))?.[1];
  for (const visitor of visitors) await lab.explain(visitor);
  lab.note(mirror.output);
  if (bytes !== VISITORS * FILES * FILE_BYTES) throw new Error(`The pages got ${bytes} bytes.`);
  return {
    uplinkShare: sentBytes / uplinkBytes,
    lineRate: mirrorBytes / uplinkBytes,
    mirrorShare: mirrorBytes / bytes,
    peakBytes: Number(peakKibibytes) * 1024,
  };
}
