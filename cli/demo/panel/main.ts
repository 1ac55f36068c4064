// The demo's panel. The demo's controls serve it from a port of their own, and add it to each page.
import { mayUpload } from '../../../client/page/consent/device';
import { delay, orNothing } from '../../../peer/waiting';
import type { Gain, PageKind, TourState } from '../tour/state';
import { showButtons } from './buttons';
import { destination } from './doorway';
import { showCosts, showFiles } from './figures';
import { byId, fill, mountPanel } from './frame';
import { type LinkVerdict, tryLink } from './link-trial';
import { loadMs, pageFiles, waitStartMs } from './page-view';
import type { Scene } from './scene';
import { isFromSupporter, type Verdict, verdictOf } from './verdict';

const REFRESH_PERIOD_MS = 400;
const ANSWER_TIMEOUT_MS = 10_000;
const MAX_FAILURES = 25;

const STOPPED: Verdict = {
  headline: 'The demo has stopped',
  detail: "The site's server has gone with it. Start the demo again, and open the address that it prints.",
};
const SUPERSEDED: Verdict = { headline: 'The demo has started afresh', detail: 'This tab is no part of it. Close it.' };

const script = document.currentScript as HTMLScriptElement;
const controlsUrl = new URL('.', script.src).href;
const page = script.dataset.page as PageKind;
const startMs = waitStartMs(page === 'error');
const isCopy = !!document.querySelector('body > dialog[role=status]');

/** As it was when this page loaded. */
let departures: number | undefined;
let link: LinkVerdict | undefined;
let hasTried = false;
let reported = '';
/** Counts the turns of the switch, so that an answer from before one does not turn it back. */
let turns = 0;
let turning: Promise<unknown> | undefined;

function ask(route: string, form?: Record<string, string>): Promise<Response> {
  const order = form && { method: 'POST', body: new URLSearchParams(form) };
  return fetch(controlsUrl + route, { ...order, signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS) });
}

function showVerdict({ headline, detail }: Verdict, isLive: boolean): void {
  fill(byId('headline'), headline);
  fill(byId('detail'), detail);
  for (const id of ['live', 'bar']) byId(id).hidden = !isLive;
}

async function observe(tour: TourState): Promise<Scene> {
  const stats = window.flowerCDN && (await orNothing(window.flowerCDN.stats()));
  const scene: Scene = {
    page,
    path: location.pathname,
    isCopy,
    tour,
    visitor: tour.visitors.find(({ host }) => host === location.host),
    stats,
    files: page === 'site' ? pageFiles(stats?.files ?? []) : [],
    loadMs: page === 'site' ? loadMs(startMs) : undefined,
    mayUpload: mayUpload(),
    isChromium: 'userAgentData' in navigator,
  };
  // The trial waits for the page, whose time it would add to.
  if (stats?.links.length || stats?.bytes.peers) link = 'links';
  else if (!link && !hasTried && stats?.sharing && document.readyState === 'complete') {
    hasTried = true;
    orNothing(tryLink(tour.stunUrl)).then((verdict) => (link ??= verdict));
  }
  return { ...scene, link };
}

async function report(scene: Scene): Promise<void> {
  const shared = scene.files.filter(({ from }) => from === 'peers');
  const gains = new Set<Gain>(shared.map(({ kind }) => kind));
  if (shared.some((file) => isFromSupporter(file, scene))) gains.add('supporter');
  const form = { gains: [...gains].join(), ...(scene.loadMs !== undefined && { loadMs: `${scene.loadMs}` }) };
  if (reported === JSON.stringify(form)) return;
  await ask('report', form);
  reported = JSON.stringify(form);
}

function nameOf({ visitor }: Scene): string {
  if (page === 'supporter') return 'Supporter';
  return visitor ? `${visitor.isPlain ? 'is off for visitor' : 'Visitor'} ${visitor.number}` : '';
}

async function refresh(): Promise<void> {
  const turnsBefore = turns;
  await turning;
  const tour = (await (await ask('state')).json()) as TourState;
  if (tour.run !== script.dataset.run) return showVerdict(SUPERSEDED, false);
  departures ??= tour.departures;
  if (tour.departures > departures && page !== 'supporter') return location.replace(`${controlsUrl}left`);
  const scene = await observe(tour);
  if (turns !== turnsBefore) return;
  fill(byId('who'), nameOf(scene));
  showVerdict(verdictOf(scene), true);
  showButtons(scene, controlsUrl);
  showCosts(tour);
  showFiles(scene);
  if (!destination) await report(scene);
}

async function keepRefreshing(): Promise<void> {
  for (let failures = 0; failures < MAX_FAILURES; await delay(REFRESH_PERIOD_MS)) {
    try {
      await refresh();
      failures = 0;
    } catch {
      // One failure may be only this page being left.
      if (++failures > 1) showVerdict(STOPPED, false);
    }
  }
}

mountPanel();
byId('switch').onchange = ({ target }) => {
  turns++;
  turning = orNothing(ask('switch', { origin: (target as HTMLInputElement).value }));
};
keepRefreshing();
