import type { FileRecord } from '../../core/protocol/record';
import type { Snapshot, StoredFile } from '../ports';

/** How far out of date a copy may be that the origin did not send to this visitor. */
export const PROVISIONAL_MS = 60_000;
const MAX_DOUBTS = 64;
/** No path is empty. */
const EVERY_PATH = '';

const checks = new WeakMap<FileRecord, number>();

/** A record's times count from its arrival. A server that does not say when it checked did so a minute before it lapses. */
export function noteArrival(record: FileRecord): void {
  checks.set(record, Date.now() - (record.checkedAgoMs ?? PROVISIONAL_MS - record.validForMs));
}

/** When the notary last saw this version at the origin, by our clock. 0 for a record from the store. */
export const checkedAtMs = (record: FileRecord): number => checks.get(record) ?? 0;

/** The visitor has changed the file, or has asked for it afresh, so no earlier check of it counts. With no path, of any. */
export function doubt(state: Snapshot, path = EVERY_PATH): void {
  const isOne = path !== EVERY_PATH && Object.keys(state.doubts ?? {}).length < MAX_DOUBTS;
  state.doubts = isOne ? { ...state.doubts, [path]: Date.now() } : { [EVERY_PATH]: Date.now() };
}

export const doubtedAtMs = ({ doubts }: Snapshot, path: string): number =>
  Math.max(doubts?.[path] ?? 0, doubts?.[EVERY_PATH] ?? 0);

/**
 * Whether the copy may be used without asking. One from peers or from a guess is provisional: it has the origin's full
 * lifetime only once it has been checked after a page first used it, which is when a browser would have got its own.
 */
export function isFresh(file: StoredFile, doubtMs: number, hasValidRecord: boolean): boolean {
  const { freshUntilMs, receivedAtMs, checkedAtMs = receivedAtMs ?? 0, shownAtMs = Number.POSITIVE_INFINITY } = file;
  const nowMs = Date.now();
  const isConfirmed = !!receivedAtMs || checkedAtMs >= shownAtMs;
  return (
    nowMs < freshUntilMs &&
    checkedAtMs >= doubtMs &&
    (isConfirmed || hasValidRecord || nowMs < checkedAtMs + PROVISIONAL_MS)
  );
}
