import { setTimeout as sleep } from 'node:timers/promises';
import { randomBody } from '../../harness/bodies';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { siteWith, streamFile } from '../heavy/stream-file';

export { WEAK_ORIGIN_WAN as wan } from '../../lab/trial';

export const about = 'Five visitors ask for one new 20 MB file within five seconds, from an origin with 4 Mbit/s.';

export const rows: Row[] = [
  { label: "copies sent, the notary's included", figure: 'copies', unit: 'times', atMost: 2.5 },
  { label: 'the slowest download', figure: 'slowestMs', unit: 'ms', compare: 'ratio' },
];

const SIZE = 20_000_000;
const GAP_MS = 1_200;

export async function run(lab: Lab): Promise<Figures> {
  await lab.serve(siteWith(randomBody(SIZE)));
  const visitors = await lab.browsers(5);
  for (const visitor of visitors) await lab.arrive(visitor);
  await sleep(2_000);
  const times = await Promise.all(
    visitors.map((visitor, i) => sleep(i * GAP_MS).then(() => streamFile(visitor, SIZE))),
  );
  // Counted from the start, in case the notary fetched the file before anyone asked.
  const copies = lab.ownerBytes() / SIZE;
  for (const visitor of visitors) await lab.explain(visitor);
  return { copies, slowestMs: Math.max(...times) };
}
