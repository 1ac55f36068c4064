import { versionOf } from '../hashing';
import type { PeerParts } from '../parts';
import type { StoredFile } from '../ports';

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
  const { path, receivedAtMs, record, hashes, headers } = file;
  if (record || !peer.othersOnline) return;
  const { records, store } = peer;
  attempts.set(file, { atMs: Date.now(), waitMs });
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
