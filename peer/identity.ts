import { randomHex } from './hashing';
import type { Snapshot } from './ports';

/** After this long away a visitor gets a new id, so that other peers cannot follow them from visit to visit. */
const IDENTITY_LIFETIME_MS = 1_800_000;
/** A peer stopped for less than this carries on where it was. */
const RESUME_WITHIN_MS = 15_000;

const newIdentity = (): Pick<Snapshot, 'id' | 'token'> => ({ id: randomHex(8), token: randomHex(16) });

export const isResumed = (saved: Snapshot): boolean => Date.now() - saved.activeAtMs < RESUME_WITHIN_MS;

/** What a peer starts from: what it saved, less what it can no longer rely on. */
export function restore(saved: Snapshot | undefined): Snapshot {
  if (!saved) return { ...newIdentity(), activeAtMs: 0, alone: true, settings: {}, quota: { day: 0, bytes: 0 } };
  return isResumed(saved) ? { ...saved } : { ...saved, alone: true, claim: undefined };
}

/** Otherwise the next page starts a new visit. */
export const isVisiting = (state: Snapshot): boolean => Date.now() - state.activeAtMs <= IDENTITY_LIFETIME_MS;

/** The peer is about to go online. */
export function renewIdentity(state: Snapshot): void {
  if (!isVisiting(state)) Object.assign(state, newIdentity());
  state.activeAtMs = Date.now();
}
