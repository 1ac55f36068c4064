/** One Content Security Policy: the sources of each directive. */
export type Policy = Map<string, string[]>;

/** A header may hold several policies, and each of them must allow a request. */
export function parsePolicies(header = ''): Policy[] {
  return header.split(',').map((text) => {
    const directives = text.split(';').map((directive) => directive.trim().split(/\s+/));
    // Of two directives with one name, the first counts.
    return new Map(directives.reverse().map(([name = '', ...sources]) => [name.toLowerCase(), sources]));
  });
}

const ALSO_MATCHES: Record<string, string[]> = { 'http:': ['https:'], 'ws:': ['wss:'] };
const HOST_SOURCE = /^(?:([a-z][a-z\d+.-]*:)\/\/)?(\*|(?:\*\.)?[^/:*']+)(?::(\d+|\*))?(\/.*)?$/i;

const schemeMatches = (scheme: string, { protocol }: URL): boolean =>
  scheme === protocol || ALSO_MATCHES[scheme]?.includes(protocol) === true;

const isSecure = ({ protocol }: URL): boolean => protocol.endsWith('s:') && protocol !== 'ws:';

/** CSP Level 3, "Does url match expression in origin?" */
function sourceMatches(source: string, url: URL, self: URL): boolean {
  const lowered = source.toLowerCase();
  if (source === '*') return true;
  if (lowered === "'self'") return url.host === self.host && (isSecure(url) || !isSecure(self));
  if (/^[a-z]+:$/.test(lowered)) return schemeMatches(lowered, url);
  const [, scheme = self.protocol, host, port, path = '/'] = HOST_SOURCE.exec(source) ?? [];
  if (!host || !schemeMatches(scheme.toLowerCase(), url)) return false;
  const name = host.toLowerCase();
  const hostMatches = name.startsWith('*') ? url.hostname.endsWith(name.slice(1)) : url.hostname === name;
  const portMatches =
    port === '*' || (port ?? '') === url.port || (!url.port && port === (isSecure(url) ? '443' : '80'));
  return hostMatches && portMatches && (path.endsWith('/') ? url.pathname.startsWith(path) : url.pathname === path);
}

/** Each kind of request obeys the first of these directives that the policy has. */
const DIRECTIVES = {
  script: ['script-src-elem', 'script-src', 'default-src'],
  worker: ['worker-src', 'child-src', 'script-src', 'default-src'],
  connect: ['connect-src', 'default-src'],
};

export interface PolicyRequest {
  kind: keyof typeof DIRECTIVES;
  url: URL;
  /** The page or worker that has the policy. */
  self: URL;
  /** For a script's tag. Undefined for a script that another script loads. */
  tag?: { nonce?: string; integrity?: string };
}

function allows(sources: string[], { kind, url, self, tag }: PolicyRequest): boolean {
  if (tag && (sources.includes(`'nonce-${tag.nonce}'`) || sources.includes(`'${tag.integrity}'`))) return true;
  if (kind !== 'connect' && sources.some((source) => source.toLowerCase() === "'strict-dynamic'")) return !tag;
  return sources.some((source) => sourceMatches(source, url, self));
}

/** The directive that forbids the request, as it is written. */
export function forbiddenBy(policies: Policy[], request: PolicyRequest): string | undefined {
  for (const policy of policies) {
    const name = DIRECTIVES[request.kind].find((each) => policy.has(each));
    const sources = name && policy.get(name);
    if (sources && !allows(sources, request)) return [name, ...sources].join(' ');
  }
  return undefined;
}

/** The directive that forbids an inline script with this hash. */
export function inlineForbiddenBy(policies: Policy[], hash: string, nonce?: string): string | undefined {
  for (const policy of policies) {
    const name = DIRECTIVES.script.find((each) => policy.has(each));
    const sources = name && policy.get(name);
    if (!sources || sources.includes(hash) || sources.includes(`'nonce-${nonce}'`)) continue;
    const isOverruled = sources.some((source) => /^'(sha\d+-|nonce-|strict-dynamic)/i.test(source));
    if (isOverruled || !sources.includes("'unsafe-inline'")) return [name, ...sources].join(' ');
  }
  return undefined;
}
