import { assetPathOf, isAssetPath, urlOf } from '../../../core/protocol/assets';
import { DEFAULT_SETTINGS, isExcluded } from '../../../core/protocol/settings';
import { CACHING_HEADERS, type FileAsk } from '../../../core/protocol/signaling';
import { DEFAULT_LIMITS } from '../../../signaling-server/limits';
import type { Finding } from '../../../signaling-server/notary/fetching/inspect';
import { pageReferences } from '../../../signaling-server/notary/pages/page-references';
import { readSource } from '../../../signaling-server/notary/pages/read-source';
import { mayRequest, NO_EVIDENCE } from '../../../signaling-server/notary/permission/may-request';
import { isStaticPath } from '../../../signaling-server/notary/permission/paths';
import { type Inspected, inspectFiles, MAX_FILES } from '../inspect-files';
import type { ProbePeer, Word } from '../probe-peer';
import { advice, fault, ok, type Verdict } from '../verdict';
import { siteAt } from '../visitor-client';
import type { Page } from './page';
import { REASONS, type Reason } from './reasons';

const pathOf = ({ pathname, search }: URL): string => pathname + search;

/** Undefined: it can be shared. `untried`: it may not be requested, and the notary knows nothing of it yet. */
type Judgements = Map<string, Reason | 'untried' | undefined>;

/** The files that the page loads from other origins. */
async function foreignFilesOf({ html, base, url: page }: Page): Promise<string[]> {
  const resolve = (href: string): URL[] => (URL.canParse(href, base.href) ? [new URL(href, base)] : []);
  const { references } = await pageReferences(html);
  return references
    .flatMap(({ url, kind }) => (kind === 'link' ? [] : resolve(url)))
    .filter(({ protocol, origin }) => /^https?:$/.test(protocol) && origin !== page.origin)
    .map((url) => url.origin + pathOf(url));
}

/** The files that the page loads or links to. A link may work only once, so the notary's rule says which to request. */
async function filesOf(page: Page): Promise<{ permitted: string[]; others: string[] }> {
  const type = page.headers['content-type'] ?? '';
  const site = siteAt(page.url.origin);
  const { links } = await readSource(pathOf(page.url), page.body, type, site, DEFAULT_LIMITS.maxLinksPerSource);
  const files = { permitted: [] as string[], others: [] as string[] };
  for (const [path, kind] of links) {
    if ((kind === 'link' && !isStaticPath(path)) || /\/flower\.js(\?|$)/.test(path)) continue;
    const isPermitted = mayRequest({ ...NO_EVIDENCE, path, isLinked: true, isEmbedded: kind !== 'link' }, Date.now());
    files[isPermitted ? 'permitted' : 'others'].push(path);
  }
  return files;
}

function reasonOf(finding: Finding): Reason | undefined {
  if (finding.is === 'failed') return 'origin-failed';
  return finding.is === 'refused' ? (finding.because as Reason) : undefined;
}

/** For a file that a visitor gets with shareable headers. */
function reasonByNotary(word: Word | undefined, version: string | undefined): Reason | undefined {
  if (typeof word === 'object') return word.version === version ? undefined : 'disputed';
  if (word === 'origin-failed') return 'unreachable-by-notary';
  if (word === 'bad-status' || word === 'redirects') return 'walled';
  // The other refusals pass by themselves.
  return word && word in REASONS ? (word as Reason) : undefined;
}

/** What a visitor would tell the notary of a file that it has received. */
function receiptOf(path: string, finding: Finding): FileAsk | undefined {
  if (finding.is !== 'shareable' || !finding.digest) return undefined;
  const headers = Object.fromEntries(CACHING_HEADERS.map((name) => [name, finding.headers[name]]));
  return { path, headers, received: { version: finding.digest.version, ageMs: 0 } };
}

/** What stops all the sample's files of one kind, such as a proxy that rewrites pictures, stops the rest of that kind. */
function extendFromSample(inspected: Map<string, Inspected>, judged: Judgements): void {
  const files = [...inspected].map(([path, { type, isSample }]) => ({
    name: urlOf('', path),
    kind: type.split('/')[0],
    isSample,
  }));
  const sample = files.filter(({ isSample }) => isSample);
  for (const { name, kind } of files) {
    const alike = sample.filter((file) => file.kind === kind);
    const verdicts = new Set((alike.length ? alike : sample).map((file) => judged.get(file.name)));
    const [verdict] = verdicts;
    if (verdicts.size === 1 && (alike.length || verdict !== 'disputed')) judged.set(name, judged.get(name) ?? verdict);
  }
}

async function judgeFiles(page: Page, scope: URL, peers: ProbePeer[], timeoutMs: number): Promise<Judgements> {
  const judged: Judgements = new Map();
  const { permitted, others } = await filesOf(page);
  const asks: FileAsk[] = others.slice(0, MAX_FILES).map((path) => ({ path }));
  const settings = peers[0]?.settings ?? DEFAULT_SETTINGS;
  for (const url of await foreignFilesOf(page)) {
    const path = assetPathOf(settings.assets, url);
    if (path) permitted.push(path);
    else judged.set(url, 'other-origin');
  }
  const obstacleTo = (path: string): Reason | undefined => {
    if (!isAssetPath(path) && !path.startsWith(scope.pathname)) return 'outside-scope';
    return isExcluded(settings, path) ? 'excluded' : undefined;
  };
  const inspected = await inspectFiles(page.url, permitted, (path) => !obstacleTo(path), timeoutMs);
  for (const [path, { finding, isSample }] of inspected) {
    const reason = obstacleTo(path) ?? reasonOf(finding);
    judged.set(urlOf('', path), reason);
    const receipt = !reason && isSample && receiptOf(path, finding);
    if (receipt) asks.push(receipt);
  }
  // The notary may not know this page, and a file with a query then needs the word of two.
  let words = new Map<string, Word>();
  for (const peer of peers) words = await peer.ask(pathOf(page.url), asks);
  for (const { path, received } of asks) {
    const word = words.get(path);
    const name = urlOf('', path);
    if (received) judged.set(name, reasonByNotary(word, received.version));
    else if (typeof word === 'object') judged.set(name, undefined);
    else judged.set(name, word && word in REASONS ? (word as Reason) : 'untried');
  }
  extendFromSample(inspected, judged);
  return judged;
}

export async function checkFiles(page: Page, scope: URL, peers: ProbePeer[], timeoutMs: number): Promise<Verdict[]> {
  const all = [...(await judgeFiles(page, scope, peers, timeoutMs))];
  if (!all.length) return [advice('files', 'This page uses no files.', 'Check a page with pictures or downloads too.')];
  const items = all.filter(([, reason]) => reason === 'untried').map(([path]) => path);
  const untried = ok(
    'files',
    'Not requested, since a link may work only once. Each is judged when visitors download it:',
  );
  const judged = all.filter(([, reason]) => reason !== 'untried');
  return [...(judged.length ? summarise(judged) : []), ...(items.length ? [{ ...untried, items }] : [])];
}

function summarise(judged: [string, string | undefined][]): Verdict[] {
  const having = (reason: string | undefined): string[] =>
    judged.filter(([, own]) => own === reason).map(([path]) => path);
  const shareable = having(undefined);
  const groups = Object.entries(REASONS).flatMap(([reason, [why, fix]]) => {
    const items = having(reason);
    return items.length ? { ...advice('files', `Not shared, because ${why}:`, fix), items } : [];
  });
  const summary = shareable.length
    ? { ...ok('files', `${shareable.length} of the page's ${judged.length} files can be shared:`), items: shareable }
    : fault(
        'files',
        `None of the page's ${judged.length} files can be shared.`,
        'Follow the advice below, or check another page.',
      );
  return [summary, ...groups];
}
