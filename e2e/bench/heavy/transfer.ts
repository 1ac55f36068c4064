import { setTimeout as sleep } from 'node:timers/promises';
import { pageWith, randomBody, sha256 } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab, Side } from '../../lab/lab';
import { PEER_UPLINK_BPS } from '../../lab/trial';
import type { Row } from '../case';
import { FILE_PATH, siteWith } from './stream-file';
import { unwatch } from './unwatch';
import { torrentTransfer } from './webtorrent';

/** How long the measured visitor has been on the page when it asks. */
const READ_MS = 2_000;

export interface Transfer {
  size: number;
  holders: number;
  /** A visitor who holds nothing comes first and is the directory peer, so that a holder must be dialled. */
  bystander?: boolean;
  /** No page links to the file, so nothing suggests that it will be wanted. */
  unheralded?: boolean;
  /** The one holder is a mirror. */
  isMirror?: boolean;
}

export const PEER_SHARE_ROW: Row = { label: 'bytes from peers', figure: 'peerShare', unit: 'share', atLeast: 0.9 };
export const LINKS_ROW: Row = { label: 'links to holders beforehand', figure: 'openLinks', unit: 'count' };
const LINE_RATE_ROW: Row = { label: 'share of line rate', figure: 'lineRate', unit: 'share' };

export const COLD_SIDES: Side[] = ['plain', 'flower', 'webtorrent'];
export const COLD_ROWS: Row[] = [
  { label: 'time', figure: 'elapsedMs', unit: 'ms', compare: 'torrentSpeed' },
  LINE_RATE_ROW,
  PEER_SHARE_ROW,
  { ...LINKS_ROW, atMost: 0 },
];
export const DISTANT_ROWS: Row[] = [
  { label: 'time', figure: 'elapsedMs', unit: 'ms', compare: 'ratio' },
  LINE_RATE_ROW,
  PEER_SHARE_ROW,
];

async function seed(lab: Lab, { holders, bystander }: Transfer): Promise<Visitor[]> {
  const visitors = await lab.browsers(holders + Number(bystander ?? false));
  for (const visitor of visitors) {
    await visitor.join();
    await visitor.until(({ role }) => role === 'directory' || role === 'content');
    if (!bystander || visitor !== visitors[0]) await visitor.download(FILE_PATH);
  }
  return visitors.slice(-holders);
}

/** One visitor fetches a file that others hold. */
export async function transfer(lab: Lab, plan: Transfer): Promise<Figures> {
  const file = randomBody(plan.size);
  const lineRateMs = (1000 * 8 * plan.size) / (plan.holders * PEER_UPLINK_BPS);
  if (lab.side === 'webtorrent') {
    const elapsedMs = await torrentTransfer(lab, file, plan.holders);
    return { elapsedMs, lineRate: lineRateMs / elapsedMs };
  }
  await lab.serve({
    ...siteWith(file),
    'sitemap.txt': FILE_PATH,
    ...(plan.unheralded && { 'index.html': pageWith('<p>No link</p>') }),
  });
  const [visitor] = await lab.browsers(1);
  const holders = lab.side === 'flower' && !plan.isMirror ? await seed(lab, plan) : [];
  if (lab.side === 'flower' && plan.isMirror)
    await (await lab.mirror('h2', (site) => ['--sitemap', `${site}sitemap.txt`])).until(/Files ready: 1,/);
  await lab.arrive(visitor);
  const ids = await Promise.all(
    holders.map(async (it) => (await it.until(({ stored }) => stored.bytes >= plan.size)).peer),
  );
  await unwatch(visitor.page);
  await sleep(READ_MS);
  const links = holders.length ? (await visitor.stats()).links.filter(({ peer }) => ids.includes(peer)) : [];

  const before = { owner: lab.ownerBytes(), origin: lab.originBytes() };
  const { elapsedMs, sha256: hash } = await visitor.download(FILE_PATH);
  const ownerBytes = lab.ownerBytes() - before.owner;
  const peerShare = Math.max(0, 1 - (lab.originBytes() - before.origin) / plan.size);
  await lab.explain(visitor);
  if (hash !== sha256(file)) throw new Error("The page got other bytes than the origin's.");
  if (lab.side === 'plain') return { elapsedMs, ownerBytes };
  return { elapsedMs, ownerBytes, peerShare, lineRate: lineRateMs / elapsedMs, openLinks: links.length };
}
