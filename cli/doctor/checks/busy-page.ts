import { pageTermsOf } from '../../../signaling-server/notary/records/terms';
import { BUSY_PAGE_NAME } from '../../init/busy-page';
import { hashOfScript } from '../../init/inline-tag';
import { advice, fault, ok, type Verdict } from '../verdict';
import { visit } from '../visitor-client';
import { type Page, readPage } from './page';
import { inlineForbiddenBy, parsePolicies } from './policy';

const UPLOAD = 'Run "flower-cdn init" with --busy-page, and publish the file beside flower.js.';

function* judgeFile(busy: Page, scriptUrl: URL): Generator<Verdict> {
  const inline = busy.scripts.find(({ attributes }) => 'data-flower-busy' in attributes);
  if (!inline) {
    yield fault('busy page', `${busy.url} is not the file that "init" writes.`, UPLOAD);
    return;
  }
  // The busy page comes at every URL of the site, so a relative path would not do.
  const { pathname } = scriptUrl;
  if (!busy.scripts.some(({ attributes }) => attributes.src === pathname)) {
    yield fault('busy page', `It does not load ${pathname}`, `In ${BUSY_PAGE_NAME}, write src="${pathname}".`);
  }
  const hash = hashOfScript(inline.text);
  const directive = inlineForbiddenBy(parsePolicies(busy.policies), hash);
  if (directive) yield fault('busy page', `A policy blocks its script: ${directive}`, `Add ${hash} to script-src.`);
}

function* judgeStandIn({ headers }: Page, stalePages: boolean): Generator<Verdict> {
  const mayStandIn = (isAllowed: boolean): boolean => {
    const terms = pageTermsOf(headers, isAllowed);
    return typeof terms === 'object' && terms.staleIfErrorMs > 0;
  };
  if (mayStandIn(stalePages)) return;
  yield mayStandIn(true)
    ? advice(
        'busy page',
        `This page's Cache-Control, "${headers['cache-control'] ?? ''}", forbids a copy while the origin fails.`,
        'If your public pages may stand in all the same, run the server with --stale-pages.',
      )
    : advice(
        'busy page',
        'This page is private, sets a cookie or varies by visitor, so no copy of it can stand in.',
        'Send public pages to strangers with no Set-Cookie, no Vary: Cookie, and neither private nor no-store.',
      );
}

async function allowsStalePages(server: URL, timeoutMs: number): Promise<boolean> {
  const info = await visit(new URL('info', server), timeoutMs);
  return 'body' in info && /"stalePages":true/.test(info.body.toString());
}

/** No outsider can make a site fail, so whether the web server sends the page is left to the owner. */
export async function checkBusyPage(page: Page, scriptUrl: URL, server: URL, timeoutMs: number): Promise<Verdict[]> {
  const url = new URL(BUSY_PAGE_NAME, scriptUrl);
  const answer = await visit(url, timeoutMs);
  if ('cause' in answer) return [fault('busy page', `${url} cannot be reached: ${answer.cause}.`, answer.fix)];
  if (answer.status !== 200) return [fault('busy page', `${url} answers with status ${answer.status}.`, UPLOAD)];
  const verdicts = [
    ...judgeFile(readPage(answer), scriptUrl),
    ...judgeStandIn(page, await allowsStalePages(server, timeoutMs)),
  ];
  const sound = 'It is there, and this page can stand in. To see the web server send it, stop PHP for a moment.';
  return verdicts.length ? verdicts : [ok('busy page', sound)];
}
