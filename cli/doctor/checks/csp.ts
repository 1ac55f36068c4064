import { advice, fault, ok, type Verdict } from '../verdict';
import type { Answer } from '../visitor-client';
import type { Page } from './page';
import { forbiddenBy, type PolicyRequest, parsePolicies } from './policy';
import type { FlowerTag } from './tag';

export const socketUrl = (server: URL): URL => new URL('peerjs', server.href.replace(/^http/, 'ws'));

function* judgePage(page: Page, tag: FlowerTag, hasOwnWorker: boolean): Generator<Verdict> {
  const policies = parsePolicies(page.policies);
  const request = { url: tag.url, self: page.url };
  // The inline tag loads flower.js as a script would, and passes its nonce on.
  const isByScript = 'data-flower' in tag.attributes && !tag.attributes.nonce;
  const script = forbiddenBy(policies, { ...request, kind: 'script', tag: isByScript ? undefined : tag.attributes });
  if (script) {
    const fix = /'nonce-|'strict-dynamic'/.test(script)
      ? "Give the tag the page's nonce."
      : "Add 'self' to script-src.";
    yield fault('csp', `The page's policy blocks the tag: ${script}`, fix);
  }
  if (policies.some((policy) => policy.get('sandbox')?.includes('allow-same-origin') === false)) {
    yield fault(
      'csp',
      "The page's policy has a sandbox, which allows no service worker.",
      'Add allow-same-origin to it.',
    );
  }
  if (policies.some((policy) => policy.get('webrtc')?.includes("'block'"))) {
    yield fault('csp', "The page's policy blocks WebRTC.", "Remove webrtc 'block' from it.");
  }
  if (hasOwnWorker) return;
  const worker = forbiddenBy(policies, { ...request, kind: 'worker' });
  if (worker) yield fault('csp', `The page's policy blocks the service worker: ${worker}`, "Add worker-src 'self'.");
  if (policies.some((policy) => policy.has('require-trusted-types-for'))) {
    const hasDefault = /createPolicy\(\s*["'`]default/.test(page.html);
    if (hasDefault) return;
    const mayHaveDefault = policies.some((policy) => policy.get('trusted-types')?.includes('default'));
    yield (mayHaveDefault ? advice : fault)(
      'csp',
      'The page requires Trusted Types, so the service worker is registered only if a default policy allows it.',
      `Create a policy named "default" whose createScriptURL lets ${tag.url.pathname} through.`,
    );
  }
}

/** A worker obeys the policy that its own script is served with, and not the page's. */
function* judgeWorker({ url: self, headers }: Answer, script: URL, server: URL): Generator<Verdict> {
  const policies = parsePolicies(headers['content-security-policy']);
  const socket = socketUrl(server);
  const needs: [PolicyRequest['kind'], URL, what: string, fix: string][] = [
    ['connect', socket, 'reaching the server', `Add ${socket.origin} to connect-src`],
    ['connect', new URL('.', script), "fetching the site's files", "Add 'self' to connect-src"],
  ];
  if (self.pathname !== script.pathname)
    needs.push(['script', script, 'importing flower.js', "Add 'self' to script-src"]);
  for (const [kind, url, what, fix] of needs) {
    const directive = forbiddenBy(policies, { kind, url, self });
    if (!directive) continue;
    const text = `The policy on ${self.pathname} keeps the worker from ${what}: ${directive}`;
    yield fault('csp', text, `${fix}, or serve ${self.pathname} with no policy.`);
  }
}

/** `worker` is flower.js, or the site's own worker that imports it. */
export function checkPolicies(page: Page, tag: FlowerTag, worker: Answer, server: URL): Verdict[] {
  const hasOwnWorker = worker.url.pathname !== tag.url.pathname;
  const verdicts = [...judgePage(page, tag, hasOwnWorker), ...judgeWorker(worker, tag.url, server)];
  return verdicts.length ? verdicts : [ok('csp', 'No content security policy is in the way.')];
}
