import { setTimeout as sleep } from 'node:timers/promises';
import { randomBody } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import { memoryGrowth } from '../../lab/processes';
import type { Row } from '../case';
import { siteWith } from './stream-file';
import { PEER_SHARE_ROW } from './transfer';
import { unwatch } from './unwatch';

export const MEMORY_ROWS: Row[] = [
  { label: 'memory growth, first visitor', figure: 'firstGrowth', unit: 'bytes', atMost: 100e6 },
  { label: 'memory growth, second visitor', figure: 'secondGrowth', unit: 'bytes', atMost: 100e6 },
  { label: 'memory growth, first while serving', figure: 'servingGrowth', unit: 'bytes', atMost: 100e6 },
  PEER_SHARE_ROW,
];

/** With the caps raised, one visitor gets a large file from the origin, and then another from that one. */
export async function passLargeFile(
  lab: Lab,
  size: number,
  get: (visitor: Visitor, size: number) => Promise<unknown>,
): Promise<Figures> {
  await lab.serve(siteWith(randomBody(size)), {
    settings: { maxStoreBytes: 2 * size, maxUploadBytesPerDay: 2 * size, maxUploadBps: 100e6 },
    limits: { loneBytesPerDay: 2 * size },
  });
  const [first, second] = await lab.browsers(2);
  for (const visitor of [first, second]) {
    await lab.arrive(visitor);
    await unwatch(visitor.page);
  }
  await sleep(2_000);
  const hosts = [lab.hostOf(first), lab.hostOf(second)];
  const [firstGrowth = Number.NaN] = await memoryGrowth(hosts, async () => {
    await get(first, size);
    if (lab.side === 'flower') await first.until(({ stored }) => stored.bytes >= size, 120_000);
  });
  const before = lab.originBytes();
  const [servingGrowth = Number.NaN, secondGrowth = Number.NaN] = await memoryGrowth(hosts, () => get(second, size));
  await lab.explain(second);
  return { firstGrowth, secondGrowth, servingGrowth, peerShare: Math.max(0, 1 - (lab.originBytes() - before) / size) };
}
