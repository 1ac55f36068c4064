import type { RefusalReason } from '../../core/signaling/record';
import { type Attestation, currentSince, type FileState } from './file-state';
import type { Finding } from './inspect';

const REFUSAL_MS = 60_000;
/** Finding this out can be dear. */
const TOO_LARGE_MS = 60 * 60_000;

export const refused = (file: FileState, because: RefusalReason, forMs: number, nowMs: number): FileState => ({
  readAtMs: file.readAtMs,
  refusal: { because, sinceMs: nowMs, untilMs: nowMs + forMs },
});

/** What is known of a path after a fetch. */
export function applyFinding(file: FileState, finding: Finding, requestedAtMs: number, nowMs: number): FileState {
  const { readAtMs, refusal, attestation: before } = file;
  if (refusal?.because === 'disputed' && nowMs < refusal.untilMs) return file;
  switch (finding.is) {
    case 'shareable': {
      const { headers, terms, arrivedAtMs, digest } = finding;
      const confirmation = { headers, terms, requestedAtMs, confirmedAtMs: arrivedAtMs };
      if (!digest) return before ? { readAtMs, attestation: { ...before, ...confirmation } } : file;
      const currentSinceMs =
        before?.version === digest.version
          ? before.currentSinceMs
          : currentSince(headers, Boolean(before || file.hasChanged), arrivedAtMs);
      const attestation: Attestation = { ...digest, ...confirmation, hashedAtMs: requestedAtMs, currentSinceMs };
      return { readAtMs, attestation };
    }
    case 'refused':
      return refused(file, finding.because, finding.because === 'too-large' ? TOO_LARGE_MS : REFUSAL_MS, nowMs);
    case 'failed':
      return { ...file, failedAtMs: nowMs };
    case 'unaffordable':
      return { readAtMs, neededBytes: finding.neededBytes };
    case 'unread':
    case 'deferred':
      return { readAtMs, hasChanged: before !== undefined };
  }
}
