import { versionOf } from '../hashing';
import type { PeerParts } from '../parts';
import type { PageView, StoredFile } from '../ports';

/** A refusal may pass, as when a second visitor proves the URL, so a copy is put forward again, ever less often. */
const FIRST_RETRY_MS = 4_000;

const attempts = new WeakMap<StoredFile, { atMs: number; waitMs: number }>();

/** Asks the notary about copies that came from the origin, since none is shared before it matches a record. */
export function seekRecords(peer: PeerParts): void {
  for (const file of peer.store.files) {
    const last = attempts.get(file);
    if (!last || Date.now() > last.atMs + last.waitMs) seekRecord(peer, file, last && 2 * last.waitMs);
  }
}

export async function seekRecord(peer: PeerParts, file: StoredFile, waitMs = FIRST_RETRY_MS): Promise<void> {
  if (file.record || !peer.othersOnline) return;
  const { records, store } = peer;
  attempts.set(file, { atMs: Date.now(), waitMs });
  if (file.unknownPage && !(await isFromPublicPage(peer, file, file.unknownPage))) return;
  const { path, receivedAtMs, hashes, headers } = file;
  const version = await versionOf(hashes);
  const known = records.peek(path);
  if (typeof known === 'object' && known.version === version) store.onRecord(known);
  else
    records.ask({
      path,
      headers,
      received: receivedAtMs ? { version, ageMs: Math.max(0, Date.now() - receivedAtMs) } : undefined,
    });
}

/** A bare ask settles most files, as a public page embeds them. Only the others are worth finding out about the page. */
async function isFromPublicPage(peer: PeerParts, file: StoredFile, page: PageView): Promise<boolean> {
  const verdict = await peer.records.get(file.path);
  if (typeof verdict === 'object' ? !verdict.embedded : verdict === 'unproven') {
    const isPersonal = await peer.isPersonalPage(page);
    if (isPersonal) peer.store.remove(file);
    if (isPersonal !== false) return false;
  } else if (typeof verdict !== 'object' && verdict !== 'linked') return false;
  file.unknownPage = undefined;
  return true;
}
