import type { OffReason } from '../../../core/stats';

/** Why this browser cannot share, or has asked not to. */
export function obstacle(): OffReason | undefined {
  if (!isSecureContext) return 'insecure-context';
  if (navigator.globalPrivacyControl) return 'privacy-signal';
  if (navigator.connection?.saveData) return 'save-data';
  if (typeof RTCPeerConnection !== 'function') return 'no-webrtc';
  try {
    return navigator.serviceWorker && navigator.locks ? undefined : 'no-service-worker';
  } catch {
    // A sandboxed frame throws at the mere mention.
    return 'no-service-worker';
  }
}

/** Phones, tablets and metered links take from peers, and give nothing. */
export function mayUpload(): boolean {
  const { userAgent, maxTouchPoints, connection } = navigator;
  // An iPad calls itself a Mac.
  const handheld = /Mobi|Android|iP(hone|ad)/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);
  return !handheld && !connection?.metered && connection?.type !== 'cellular';
}

/** Only Android's browsers say so. */
export const isOnWifi = (): boolean => navigator.connection?.type === 'wifi' && !navigator.connection.metered;
