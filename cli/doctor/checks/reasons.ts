import type { RefusalReason } from '../../../core/protocol/record';

export type Reason =
  | Exclude<RefusalReason, 'alone' | 'unproven' | 'linked' | 'pending' | 'over-limit'>
  | 'other-origin'
  | 'outside-scope'
  | 'walled'
  | 'unreachable-by-notary';

/** Why a file cannot be shared, and what would change that. */
export const REASONS: Record<Reason, [why: string, fix: string]> = {
  'not-cacheable': [
    'the headers forbid shared caches (private, no-store), or give no way to tell a change',
    'If they are public, send "Cache-Control: public, max-age=3600", and an ETag or Last-Modified.',
  ],
  'sets-cookie': ['the response sets a cookie', 'Set cookies only on pages, and not on static files.'],
  varies: [
    'the response varies by visitor (Vary)',
    'Send public files with no Vary but Accept-Encoding, Origin, User-Agent and, for pictures, Accept.',
  ],
  redirects: ['the URL redirects', 'Link to the final URL.'],
  'bad-status': ['the site answers with an error, or with a page in its place', 'Mend the link, or publish the file.'],
  'too-large': ['it is over 1 GiB, or over 64 MiB with no stated length', 'Send a Content-Length, or split the file.'],
  disputed: [
    'visitors get other bytes than the server does',
    'Turn off whatever rewrites files for each visitor, such as a picture optimiser in a proxy.',
  ],
  excluded: [
    "the server's --exclude or --site leaves it out",
    'If that is not what you meant, change those flags of "flower-cdn serve".',
  ],
  'origin-failed': ['the site failed to send it', "Look in the web server's error log."],
  'other-origin': ['it is on another origin', 'If that host is yours, name it with "serve --assets URL".'],
  'outside-scope': ['it is outside the folder that flower.js is in', "Move flower.js to the site's root folder."],
  'no-cors': [
    'its host does not let this site read it (CORS)',
    'Have that host send "Access-Control-Allow-Origin: *" with public files. For a bucket, add a CORS rule for GET.',
  ],
  walled: [
    'the site gives it to a browser, but refuses it to the server',
    'Let the user agent "Flower-CDN" through the bot filter or hotlink rule, or give "serve" a direct way in with --origin.',
  ],
  'unreachable-by-notary': [
    'the server cannot fetch it from the site',
    'See the server\'s log for the cause. If both are on one machine, give "serve" --origin http://127.0.0.1:PORT.',
  ],
};
