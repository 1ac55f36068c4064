import { setTimeout as sleep } from 'node:timers/promises';
import { randomBody } from '../harness/bodies';
import type { Visitor } from '../harness/visitor';
import type { Figures, Lab } from '../lab/lab';
import { memoryGrowth } from '../lab/processes';
import type { Row } from './case';
import { siteWith } from './stream-file';
import { PEER_SHARE_ROW } from './transfer';
import { unwatch } from './unwatch';

const SIZE = 500_000_000;

export const MEMORY_ROWS: Row[] = [
  { label: 'memory growth, first visitor', figure: 'firstGrowth', unit: 'bytes', atMost: 100e6 },
  { label: 'memory growth, second visitor', figure: 'secondGrowth', unit: 'bytes', atMost: 100e6 },
  { label: 'memory growth, first while serving', figure: 'servingGrowth', unit: 'bytes', atMost: 100e6 },
  PEER_SHARE_ROW,
];

/** With the caps raised, one visitor gets a 500 MB file from the origin, and then another from that one. */
export async function passLargeFile(
  lab: Lab,
  get: (visitor: Visitor, size: number) => Promise<unknown>,
): Promise<Figures> {
  await lab.serve(siteWith(randomBody(SIZE)), {
    settings: { maxStoreBytes: 2 * SIZE, maxUploadBytesPerDay: 2 * SIZE, maxDownloadBytes: 2 * SIZE },
    limits: { loneBytesPerDay: 2 * SIZE },
  });
  const [first, second] = await lab.browsers(2);
  for (const visitor of [first, second]) {
    await lab.arrive(visitor);
    await unwatch(visitor.page);
  }
  await sleep(2_000);
  const hosts = [lab.hostOf(first), lab.hostOf(second)];
  const [firstGrowth = Number.NaN] = await memoryGrowth(hosts, async () => {
    await get(first, SIZE);
    if (lab.side === 'flower') await first.until(({ stored }) => stored.bytes >= SIZE, 120_000);
  });
  const before = lab.originBytes();
  const [servingGrowth = Number.NaN, secondGrowth = Number.NaN] = await memoryGrowth(hosts, () => get(second, SIZE));
  await lab.explain(second);
  return { firstGrowth, secondGrowth, servingGrowth, peerShare: Math.max(0, 1 - (lab.originBytes() - before) / SIZE) };
}
