// The product's codes, in words for someone who has read nothing.
import type { OriginReason } from '../../../core/protocol/sources';
import type { OffReason } from '../../../core/stats';
import { type OriginMode, SLOW_ORIGIN_BPS } from '../tour/state';
import type { LinkVerdict } from './link-trial';

export const seconds = (ms: number): string => `${(ms / 1000).toFixed(ms < 1000 ? 2 : 1)} s`;

export const ORIGIN_WORDS: Record<OriginMode, string> = {
  working: '',
  slow: `All visitors share ${SLOW_ORIGIN_BPS / 1000} kbit/s.`,
  down: 'Pages and pictures fail with error 503. Only flower.js is served, and visitors can still find each other.',
};

const OLD_SCRIPT = 'This browser has flower.js from an earlier demo. Reload the page.';

/** Why nothing is shared. Those under `isBrowsers` hold for every visitor in this browser. */
export const OFF_WORDS: Record<OffReason, { why: string; isBrowsers?: true }> = {
  starting: { why: '' },
  'no-server': { why: 'This visitor is not in touch with the server that introduces visitors to each other.' },
  disabled: { why: 'This visitor has turned sharing off. Others still share.' },
  paused: { why: 'The owner has paused sharing.' },
  'awaiting-consent': { why: 'This visitor has not yet agreed to share.' },
  'unknown-site': { why: 'The demo is not served under this name. Open it at localhost.' },
  'unsupported-version': { why: OLD_SCRIPT },
  'lookup-mismatch': { why: OLD_SCRIPT },
  'other-worker': { why: 'Another project has left its service worker at this address. Open a new visitor.' },
  'privacy-signal': { why: 'It sends Global Privacy Control, which Flower-CDN takes for a No.', isBrowsers: true },
  'save-data': { why: 'It asks sites to save data, which Flower-CDN takes for a No.', isBrowsers: true },
  'insecure-context': { why: 'It does not count this address as secure.', isBrowsers: true },
  'no-service-worker': { why: 'It has no service workers, as in some private windows.', isBrowsers: true },
  'no-webrtc': { why: 'It has no WebRTC, by which visitors link to each other.', isBrowsers: true },
  'registration-failed': { why: 'It did not let the site start a service worker.', isBrowsers: true },
};

export const LINK_WORDS: Record<Exclude<LinkVerdict, 'links'>, string> = {
  'no-address':
    'In a trial, it offered no address of its own for other visitors to reach. That happens on a computer with no network, or where a setting or an extension restricts WebRTC.',
  'no-route':
    'In a trial, it could not link even to itself. A firewall or a VPN may be stopping WebRTC on this computer.',
};

const NOT_CHECKED = 'no copy had been checked yet';
const NOT_SHARED = 'the site does not allow it to be shared';

export const BECAUSE_WORDS: Record<OriginReason, string> = {
  alone: 'nobody else was online',
  'first-view': 'it was asked for before sharing began',
  'no-holder': 'no other visitor could give it',
  'no-link': 'no link to another visitor was open',
  'too-slow': 'other visitors were too slow',
  'bad-chunk': "another visitor's copy failed its check",
  'no-server': 'other visitors could not be looked for',
  unproven: 'it was not yet known to be public',
  linked: NOT_CHECKED,
  pending: NOT_CHECKED,
  'no-record': NOT_CHECKED,
  'origin-failed': 'the server failed when a copy was to be checked',
  'over-limit': 'too many files were waiting to be checked',
  paused: 'the owner had paused sharing',
  changed: 'it had changed',
  disputed: 'visitors got different versions of it',
  'personal-page': 'the page is personal',
  'unknown-page': 'the page might have been personal',
  'unusual-range': 'an unusual part of it was asked for',
  'too-large': 'it is too large to share',
  'bad-status': 'the server answered it with an error',
  error: 'something failed in this browser',
  'not-cacheable': NOT_SHARED,
  'sets-cookie': NOT_SHARED,
  varies: NOT_SHARED,
  'no-cors': NOT_SHARED,
  redirects: NOT_SHARED,
  excluded: NOT_SHARED,
};
