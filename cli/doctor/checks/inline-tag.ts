import { Parser } from 'htmlparser2';
import { hashOfScript } from '../../init/inline-tag';
import { advice, fault, ok, type Verdict } from '../verdict';
import type { FlowerScript } from './flower-script';
import type { Page } from './page';
import { forbiddenBy, inlineForbiddenBy, parsePolicies } from './policy';
import type { FlowerTag } from './tag';

/** These load nothing, so they may come before the tag. */
const HARMLESS = new Set(['html', 'head', 'meta', 'title', 'base']);
const LOADING_LINK = /stylesheet|preload/i;
const PASTE_AGAIN =
  'Paste the line that "flower-cdn init --first-view peers" prints, and exempt it from any optimiser.';

interface Place {
  before: string[];
  /** Whether the tag's `<meta>` is the very next element. */
  hasStop: boolean;
}

function placeOf(html: string): Place {
  const place: Place = { before: [], hasStop: false };
  let elementsSince: number | undefined;
  new Parser({
    onopentag(name, attributes): void {
      if (elementsSince === undefined) {
        if ('data-flower' in attributes) elementsSince = 0;
        else if (name === 'link' ? LOADING_LINK.test(attributes.rel ?? '') : !HARMLESS.has(name))
          place.before.push(name);
      } else if (!elementsSince++) {
        place.hasStop = name === 'meta' && attributes['http-equiv']?.toLowerCase() === 'content-security-policy';
      }
    },
  }).end(html);
  return place;
}

function* judgePlace({ before, hasStop }: Place): Generator<Verdict> {
  const blocker = before.find((name) => name !== 'link');
  const move = 'Put the tag first in <head>, after <meta charset>.';
  if (blocker) yield advice('first view', `A <${blocker}> comes before the inline tag, so it holds nothing.`, move);
  else if (before.length) yield advice('first view', 'A <link> before the inline tag loads from the origin.', move);
  if (!hasStop) {
    yield advice(
      'first view',
      'The inline tag has lost its <meta>, so files load from the origin anyway.',
      PASTE_AGAIN,
    );
  }
}

function* judgePolicy(page: Page, { text, attributes }: FlowerTag, server: URL): Generator<Verdict> {
  const policies = parsePolicies(page.policies);
  const hash = hashOfScript(text);
  const script = inlineForbiddenBy(policies, hash, attributes.nonce);
  if (script) yield fault('csp', `The page's policy blocks the inline tag: ${script}`, `Add ${hash} to script-src.`);
  const connect = forbiddenBy(policies, { kind: 'connect', url: new URL('info', server), self: page.url });
  if (connect) {
    const text = `The page's policy keeps the inline tag from asking the server, so it holds nothing: ${connect}`;
    yield advice('csp', text, `Add ${server.origin} to connect-src.`);
  }
  if (policies.some((policy) => policy.has('require-trusted-types-for'))) {
    yield fault('csp', 'Under Trusted Types the inline tag cannot load flower.js.', 'Use the async tag on this site.');
  }
}

function* judgeSettings({ attributes }: FlowerTag, { server, consent }: FlowerScript): Generator<Verdict> {
  const named = attributes['data-server'];
  if (consent !== 'notice' && named) {
    yield fault('first view', 'The inline tag starts sharing before the visitor has agreed.', PASTE_AGAIN);
  } else if (consent !== 'notice') {
    yield advice(
      'first view',
      `With consent "${consent}", the inline tag holds nothing.`,
      'The async tag does as much.',
    );
  } else if (named !== server.href) {
    yield advice('first view', `The inline tag does not name the server of flower.js, ${server}`, PASTE_AGAIN);
  }
}

/** Says nothing of the async tag. */
export function checkInlineTag(page: Page, tag: FlowerTag, script: FlowerScript, hasOwnWorker: boolean): Verdict[] {
  if (!('data-flower' in tag.attributes)) return [];
  const verdicts = [
    ...judgePlace(placeOf(page.html)),
    ...judgePolicy(page, tag, script.server),
    ...judgeSettings(tag, script),
  ];
  if (hasOwnWorker) {
    const text = "The inline tag installs our worker first, and the site's own then waits until the tab is closed.";
    verdicts.push(advice('first view', text, 'Use the async tag, or call skipWaiting() in your worker.'));
  }
  return verdicts.length ? verdicts : [ok('first view', 'The inline tag comes first, so it can hold a first view.')];
}
