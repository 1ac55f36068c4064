import type { Stats } from '../core/stats';
import type { Origin } from './harness/origin';
import { expect, sha256 } from './harness/test';
import type { Visitor } from './harness/visitor';
import type { VisitorOptions, World } from './harness/world';

/**
 * For a test that slows a peer on purpose, or whose subject is not patience and that asks too much of a busy machine.
 * Any other runs on the defaults, as visitors do.
 */
export const PATIENT = {
  firstByteMs: 10_000,
  stallMs: 4_000,
  minLargeBps: 0,
  minSmallBps: 0,
  minFollowBps: 0,
};

export const isSettled = ({ lookup, role, links, directory, view, members }: Stats): boolean =>
  lookup === 'kelips'
    ? role === 'content' && (members.length > 0 || !view.length)
    : role === 'directory' || (role === 'content' && links.some(({ peer }) => peer === directory));

/** A visitor who has a place in an overlay. */
export async function member(world: World, options?: VisitorOptions, path = '/'): Promise<Visitor> {
  const visitor = await world.visitor(options);
  await visitor.join(path);
  await visitor.until(isSettled);
  return visitor;
}

/** A visitor who has taken these files from the origin. They are offered once another peer is online. */
export async function holder(world: World, paths: string[], options?: VisitorOptions): Promise<Visitor> {
  const visitor = await member(world, options);
  for (const path of paths) await visitor.download(path);
  return visitor;
}

/** Waits until the visitor offers these files, and has told the overlay so. */
export async function offering(visitor: Visitor, paths: string[]): Promise<void> {
  const isStored = ({ stored }: Stats) => paths.every((path) => stored.paths.includes(path));
  const isAnnounced = (stats: Stats) => paths.every((path) => visitor.announcements?.include(path, stats) ?? true);
  await visitor.until((stats) => isSettled(stats) && isStored(stats) && isAnnounced(stats));
}

export const idOf = async (visitor: Visitor): Promise<string> => (await visitor.stats()).peer as string;

/** The visitor gets the right bytes, and by the origin's own log none of them from the origin. */
export async function expectFromPeers(visitor: Visitor, origin: Origin, path: string, body: Buffer | string) {
  const before = origin.bytesSent(path);
  const download = await visitor.download(path);
  expect([download.status, download.sha256]).toEqual([200, sha256(body)]);
  expect(origin.bytesSent(path) - before, `bytes of ${path} from the origin`).toBe(0);
  expect(download.headers['cache-status']).toBe('flower-cdn; hit; detail=peers');
  return download;
}

export async function expectFromOrigin(visitor: Visitor, origin: Origin, path: string, body: Buffer | string) {
  const before = origin.bytesSent(path);
  expect((await visitor.download(path)).sha256).toBe(sha256(body));
  expect(origin.bytesSent(path) - before, `bytes of ${path} from the origin`).toBe(Buffer.byteLength(body));
}

export async function deliveryOf(visitor: Visitor, path: string) {
  return (await visitor.stats()).files.findLast((file) => file.path === path);
}
