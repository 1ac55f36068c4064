import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS, packSettings, unpackSettings } from './settings';

test('changed settings arrive as they were sent, and the others keep their defaults', () => {
  const changed = { askDirectory: false, holdPageMs: 0, landmarks: ['https://example.org/'] };
  const sent = JSON.stringify(packSettings(changed));
  expect(unpackSettings(JSON.parse(sent))).toEqual({ ...DEFAULT_SETTINGS, ...changed });
});

test("a newer server's settings are ignored", () => {
  expect(unpackSettings({ 999: 1 })).toEqual(DEFAULT_SETTINGS);
});

test('every setting stays in the place where installed scripts look for it', () => {
  const places = `gossipPeriodMs gossipLength viewSize viewExpiryMs summaryBitsPerObject summaryObjects
    pushThreshold pushDelayMs keepalivePeriodMs memberExpiryMs maxOverlaySize askDirectory
    enoughHolders maxHolders stabilisePeriodMs successors neighbours mergePeriodMs replyTimeoutMs
    landmarks dialTimeoutMs blockedForMs linkIdleMs maxLinks pageGraceMs firstByteMs holdPageMs
    stallMs windowBytes largeFileBytes minLargeBps minSmallBps minFollowBps maxDownloadBytes
    maxSpeculativeBytes pages excluded maxUploadBps maxUploadDelayMs maxUploadBytesPerDay
    maxStoreBytes kelips dialForGossip stalePages assets`.split(/\s+/);
  expect(Object.keys(DEFAULT_SETTINGS)).toEqual(places);
});
