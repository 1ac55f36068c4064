import type { RefusalReason } from '../../../core/protocol/record';
import type { Limits } from '../../limits';
import { type Attestation, type FileState, MIN_VALID_MS, validLeftMs } from './file-state';
import { hasValidator, MAX_VALID_MS } from './terms';

/** The copy that the asker has from the origin. */
export interface Copy {
  version: string;
  /** Only as exact as the visitor's word. */
  receivedAtMs: number;
  reportedAtMs: number;
}

export interface Situation {
  file: FileState;
  copy?: Copy;
  isOriginDown: boolean;
  nowMs: number;
}

export type Decision =
  /** `refresh`: also confirm it with the origin, without making the asker wait. */
  | { action: 'vouch'; attestation: Attestation; validForMs: number; refresh: boolean }
  | { action: 'refuse'; because: RefusalReason; retryAfterMs: number }
  | { action: 'fetch'; conditional: boolean }
  | { action: 'dispute' };

const VALID_WHILE_DOWN_MS = 5_000;

/** What to do about one ask. */
export function decide(situation: Situation, limits: Limits): Decision {
  const { file, copy, isOriginDown, nowMs } = situation;
  const { attestation, refusal, failure } = file;
  if (refusal && nowMs < refusal.untilMs) {
    // A file that was missing may be there now.
    const hasAppeared =
      refusal.because === 'bad-status' && copy && copy.receivedAtMs > refusal.sinceMs + limits.probePeriodMs;
    if (!hasAppeared) return { action: 'refuse', because: refusal.because, retryAfterMs: refusal.untilMs - nowMs };
  }
  const hasJustFailed = failure !== undefined && nowMs < failure.retryAtMs;
  const fetch = (conditional: boolean): Decision =>
    hasJustFailed
      ? { action: 'refuse', because: 'origin-failed', retryAfterMs: limits.probePeriodMs }
      : { action: 'fetch', conditional };
  if (!attestation) return fetch(false);

  const { terms, headers } = attestation;
  if (copy && copy.version !== attestation.version) {
    if (copy.receivedAtMs >= attestation.currentSinceMs) {
      // Validators can miss a change, so a small file is fetched whole before anyone is contradicted.
      const isLarge = attestation.size > limits.largeFileBytes;
      const checkedAtMs = isLarge ? attestation.requestedAtMs : attestation.hashedAtMs;
      return checkedAtMs >= copy.reportedAtMs ? { action: 'dispute' } : fetch(isLarge);
    }
    // The copy seems to be an earlier version, but such a file may change at any moment.
    if (terms.revalidate && attestation.requestedAtMs < copy.reportedAtMs) return fetch(true);
  }

  const leftMs = validLeftMs(attestation, nowMs);
  if (leftMs >= MIN_VALID_MS) {
    const refresh = leftMs < terms.validMs / 2 && hasValidator(headers) && !hasJustFailed;
    return { action: 'vouch', attestation, validForMs: leftMs, refresh };
  }
  const graceMs = leftMs + terms.staleIfErrorMs;
  const isFailing = isOriginDown || (failure !== undefined && nowMs - failure.atMs < MAX_VALID_MS);
  if (isFailing && graceMs >= MIN_VALID_MS) {
    const validForMs = Math.min(graceMs, VALID_WHILE_DOWN_MS);
    return { action: 'vouch', attestation, validForMs, refresh: !hasJustFailed };
  }
  return fetch(true);
}
