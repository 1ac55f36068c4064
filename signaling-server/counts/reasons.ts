import { CROWD } from '../../core/allowance';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import type { OriginReason } from '../../core/protocol/sources';
import { size } from '../../core/sizes';
import { DEFAULT_LIMITS } from '../limits';

export type Reason = OriginReason | 'other';

/** Why bytes came from the origin, in the owner's words, and what the owner can do about it. */
export const REASONS: Record<Reason, { title: string; fix: string }> = {
  'first-view': {
    title: 'The page loaded before sharing had started',
    fix: 'That is a newcomer’s first view. Add loading="lazy" to pictures further down, or use the tag from “flower-cdn init --first-view peers”.',
  },
  paused: { title: 'Sharing was paused', fix: 'Your site sends everything itself until you resume.' },
  alone: {
    title: 'Too few visitors were online',
    fix: `Sharing takes two visitors at once, and on a quiet site a new file may wait until there are ${CROWD}. With a supporter’s open tab or spare machine, one is enough: see “flower-cdn init --supporter-page” and “flower-cdn mirror”.`,
  },
  'no-holder': {
    title: 'No other visitor had the file yet',
    fix: 'Nothing to fix. Someone has to be first, and then passes it on.',
  },
  'no-link': {
    title: 'Visitors could not connect to each other',
    fix: 'Some networks never allow it. If this is large, open this server’s port for UDP; “flower-cdn doctor” checks it.',
  },
  'too-slow': {
    title: 'Other visitors were too slow',
    fix: 'Your site stepped in so that nobody waited. To wait longer and save more, raise --set firstByteMs.',
  },
  'no-server': {
    title: 'This server could not be reached',
    fix: 'Normal around a restart. If it goes on, run “flower-cdn doctor” with your site’s address.',
  },
  'no-record': {
    title: 'This server’s answer came too late',
    fix: 'Normal for a new file. If it goes on, use --origin to give this server a quicker way to your site.',
  },
  pending: {
    title: 'The file was still being checked',
    fix: 'Nothing to fix. This server reads each file once before it may be shared.',
  },
  unproven: {
    title: 'The file was not known to be public',
    fix: 'Link to it from a public page. Until then it is shared only once two visitors have asked for it.',
  },
  linked: {
    title: 'Nobody had downloaded the file yet',
    fix: 'Nothing to fix. A linked file is shared once one visitor has received it.',
  },
  'no-cors': {
    title: 'The file’s host does not let your site read it',
    fix: 'Have that host send “Access-Control-Allow-Origin: *” with public files. For a bucket, add a CORS rule for GET.',
  },
  'not-cacheable': {
    title: 'Your site says that the file must not be stored',
    fix: 'For public files, remove “private” and “no-store” from Cache-Control, and send “public, max-age=3600”.',
  },
  'sets-cookie': {
    title: 'The file comes with a cookie',
    fix: 'Stop sending Set-Cookie with pictures, styles and downloads. A session or statistics plugin is the usual cause.',
  },
  varies: {
    title: 'The file differs from visitor to visitor',
    fix: 'Stop sending Vary with it for cookies, language or the referrer, or give each version its own address.',
  },
  redirects: {
    title: 'The address redirects',
    fix: 'Link to the final address. If every file is here, check that --site and --origin do not redirect.',
  },
  'bad-status': {
    title: 'This server was refused the file',
    fix: 'Right for files behind a login. For public ones, let the user agent “Flower-CDN” through your bot protection.',
  },
  'too-large': {
    title: 'The file is too large',
    fix: `A download stays with your site if it is over --set maxDownloadBytes, which is ${size(DEFAULT_SETTINGS.maxDownloadBytes)} by default. So does any file over ${size(DEFAULT_LIMITS.maxFileBytes)}, or over ${size(DEFAULT_LIMITS.maxUnsizedBytes)} if it is compressed or states no length.`,
  },
  disputed: {
    title: 'Visitors got other bytes than this server',
    fix: 'Right if members see more than strangers. Otherwise turn off whatever rewrites files for each visitor.',
  },
  excluded: {
    title: 'You excluded the file',
    fix: 'It matches --exclude, or lies outside the folder given as --site.',
  },
  'over-limit': {
    title: 'This server had used up its allowance',
    fix: 'Nothing to fix. It limits what it reads from your site, and the allowance grows with the saving.',
  },
  'origin-failed': {
    title: 'This server could not reach your site',
    fix: 'Check that your site answers from this machine. If both run on the same one, use --origin.',
  },
  'personal-page': {
    title: 'The page was personal',
    fix: 'Right for members’ pages. If the page is public, remove “private” and “no-store” from its Cache-Control.',
  },
  'unknown-page': {
    title: 'The page was not known to be public',
    fix: 'Link to it from a public page, or list it in your sitemap. Until then only files that public pages embed are shared on it.',
  },
  error: {
    title: 'Something failed in the visitor’s browser',
    fix: 'Your site stepped in, so nobody noticed. If this is large, update flower.js.',
  },
  changed: { title: 'The file had just changed', fix: 'Nothing to fix. The new version is shared from then on.' },
  'unusual-range': {
    title: 'The browser asked for unusual parts of a file',
    fix: 'Nothing to fix. Such requests always go to your site.',
  },
  'bad-chunk': {
    title: 'Another visitor sent wrong bytes',
    fix: 'Nothing to fix. They were caught before they reached the page, and the sender was dropped.',
  },
  other: { title: 'Another reason', fix: 'If this is large, your flower.js may be newer than this server. Update it.' },
};

export const knownReason = (word = ''): Reason => (Object.hasOwn(REASONS, word) ? (word as Reason) : 'other');
