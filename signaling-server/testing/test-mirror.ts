import { makeKey, siteHash } from '../../core/lookup/ring/keys';
import type { MirrorStatus } from '../../core/protocol/mirrors';
import { type PeerOptions, TestPeer } from './test-peer';

export const MIRROR_TOKEN = 'for-volunteers';

export const asMirror = (site: string, token = MIRROR_TOKEN): PeerOptions => ({
  site,
  query: { mirror: '1' },
  headers: { authorization: `Bearer ${token}` },
});

export function sendStatus(mirror: TestPeer, status?: Partial<MirrorStatus & { fetchedBytes: number }>): void {
  const amounts = { files: 0, storedBytes: 0, maxDiskBytes: 1, uploadedBytes: 0, clusterSize: 1, fetchedBytes: 0 };
  mirror.send({ type: 'STATUS', payload: { name: '', locality: 0, isResting: false, ...amounts, ...status } });
}

/** A socket that the server counts as a mirror. */
export async function joinAsMirror(port: number, site: string, locality = 0): Promise<TestPeer> {
  const mirror = await TestPeer.join(port, asMirror(site));
  sendStatus(mirror, { locality });
  await mirror.next('MIRRORS');
  return mirror;
}

/** A visitor who has told the server its locality. */
export async function joinFrom(port: number, site: string, locality: number): Promise<TestPeer> {
  const visitor = await TestPeer.join(port, { site });
  visitor.send({ type: 'BOOTSTRAP', payload: { key: makeKey(siteHash(site), locality), member: false, stuck: false } });
  await visitor.next('CONTACTS');
  return visitor;
}

/** The mirror that the visitor was last told to use. */
export const mirrorOf = ({ inbox }: TestPeer): string | undefined =>
  inbox.flatMap((message) => (message.type === 'COMPANY' || message.type === 'WELCOME' ? message.payload : [])).at(-1)
    ?.mirror;

/** What the mirror has been told of, each as the need and the path. */
export const wantedOf = ({ inbox }: TestPeer): string[] =>
  inbox.flatMap((message) =>
    message.type === 'WANTED' ? message.payload.files.map(({ path }) => `${message.payload.need} ${path}`) : [],
  );
