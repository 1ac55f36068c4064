import { expect, it } from 'vitest';
import { applyFinding } from './apply-finding';

const terms = { validMs: 5_000, freshMs: 5_000, revalidate: false, staleIfErrorMs: 0 };
const digest = { size: 1, hashes: ['h'], version: 'v' };

const download = (file, headers, tookMs, wasConditional = false) =>
  applyFinding(file, { is: 'shareable', headers, terms, digest, arrivedAtMs: 0, wasConditional }, 0, tookMs);

it('gives up on a file with no validator that goes stale before it has arrived', () => {
  expect(download({}, {}, 1_000).attestation).toMatchObject(digest);
  expect(download({}, {}, 6_000)).toEqual({ refusal: expect.objectContaining({ because: 'not-cacheable' }) });
});

it('keeps such a file if it has a validator, until the origin shows that it ignores conditions', () => {
  const headers = { etag: 'W/"1"' };
  const file = download({}, headers, 6_000);
  expect(file.attestation).toMatchObject(digest);
  expect(download(file, headers, 6_000, true).refusal.because).toBe('not-cacheable');
});

it('lets no fetch that was under way end a dispute', () => {
  const disputed = { refusal: { because: 'disputed', sinceMs: 0, untilMs: 600_000 } };
  expect(download(disputed, { etag: '"1"' }, 1_000)).toBe(disputed);
});
