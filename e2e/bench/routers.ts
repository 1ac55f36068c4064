import { installDebianPackages } from '../../scripts/debian.mjs';
import { fail } from '../../scripts/programs.mjs';
import type { Visitor } from '../harness/visitor';
import { HANDBOOK, installHandbook } from '../lab/handbook';
import { type Figures, type Lab, OWNER_ADDRESS, type Router } from '../lab/lab';
import type { Row } from './case';
import { walk } from './clicking';

export const SHARE_ROW: Row = { label: 'bytes from peers, later views', figure: 'peerShare', unit: 'share' };

export function prepare(): void {
  installHandbook();
  if (!installDebianPackages(['nftables'])) fail('A router needs nftables. Install it and try again.');
}

/** Of the files that came over a network, but for those of the first view. */
async function shareFromPeers(visitor: Visitor): Promise<number> {
  const files = (await visitor.stats()).files.filter(
    ({ from, because }) => from !== 'cache' && because !== 'first-view',
  );
  const bytesOf = (some: typeof files): number => some.reduce((sum, { bytes }) => sum + bytes, 0);
  return bytesOf(files.filter(({ from }) => from === 'peers')) / bytesOf(files);
}

/** Two visitors behind home routers click through the handbook, and then one behind `router`, who is measured. */
export async function clickBehind(lab: Lab, router: Router, hasMirror = false): Promise<Figures> {
  await lab.serve(HANDBOOK, { serverName: OWNER_ADDRESS });
  const isSharing = lab.side === 'flower';
  if (hasMirror && isSharing) await lab.mirror('h5', () => []);
  const earlier = isSharing ? [await lab.browserBehind('home'), await lab.browserBehind('home')] : [];
  const last = await lab.browserBehind(router);
  for (const visitor of earlier) await walk(lab, visitor, 250);
  const figures = await walk(lab, last, 250);
  await lab.explain(last);
  return { ...figures, peerShare: isSharing ? await shareFromPeers(last) : 0 };
}
