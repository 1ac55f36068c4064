import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ModelBrowser, type Tab } from './testing/model-browser';

const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1_500) };
const MAX_TABS = 4;

/** A visitor at the browser, who remembers what they last said. */
class Visit {
  said: 'yes' | 'no' | undefined;
  /** From when a No has taken effect until the next Yes. */
  isRefusing = false;
  #answers = 0;
  #lastAnswered: Tab | undefined;

  constructor(readonly browser: ModelBrowser) {}

  async answer(tab: Tab, said: 'yes' | 'no') {
    // A site's script can answer twice in an instant, but nobody can change tabs within a transaction.
    if (tab !== this.#lastAnswered) await this.browser.finishTransactions();
    this.#lastAnswered = tab;
    this.said = said;
    const count = ++this.#answers;
    if (said === 'yes') {
      this.isRefusing = false;
      tab.consent.enable();
    } else tab.consent.disable().then(() => count === this.#answers && this.refuse());
  }

  refuse() {
    if (!this.isRefusing) this.browser.acts.length = 0;
    this.isRefusing = true;
  }
}

type Move = (visit: Visit, tab: Tab, pick: number) => unknown;

const awake =
  (move: Move): Move =>
  (visit, tab, pick) =>
    tab?.isAwake && move(visit, tab, pick);

const answerAndClose = (said: 'yes' | 'no'): Move =>
  awake(async (visit, tab) => {
    await visit.browser.finishTransactions();
    await visit.answer(tab, said);
    visit.browser.closeTab(tab);
  });

const MOVES: Record<string, Move> = {
  yes: awake((visit, tab) => visit.answer(tab, 'yes')),
  no: awake((visit, tab) => visit.answer(tab, 'no')),
  'yes, and close at once': answerAndClose('yes'),
  'no, and close at once': answerAndClose('no'),
  'the notice expires': (_, tab) => void tab?.record.answer('told'),
  open: ({ browser }) => browser.tabs.length < MAX_TABS && browser.openTab(),
  close: async ({ browser }, tab) => {
    await browser.settle();
    if (tab) browser.closeTab(tab);
  },
  sleep: awake((_, tab) => {
    tab.isAwake = false;
    tab.consent.session?.pause();
  }),
  wake: (_, tab) => tab && void Object.assign(tab, { isAwake: true }).consent.review(),
  'the worker stops': ({ browser }) => browser.stopWorker(),
  'a request': ({ browser }, _, pick) => void browser.request(pick % 2 === 0),
  'a tab of 0.1.0 wakes, and its notice expires': ({ browser, isRefusing }) => {
    if (!isRefusing) return;
    browser.hello({});
    browser.setLocal('told');
  },
  'the site clears localStorage': ({ browser, isRefusing }) => isRefusing && browser.setLocal(undefined),
  'a moment passes': ({ browser }, _, pick) => browser.step(pick),
  'a while passes': ({ browser }, _, pick) => browser.settle(pick),
};

const visits = fc.record({
  mode: fc.constantFrom('notice', 'ask', 'manual'),
  leftByOldVersion: fc.constantFrom(undefined, 'told', 'on', 'off'),
  moves: fc.array(
    fc.record({ name: fc.constantFrom(...Object.keys(MOVES)), pick: fc.nat(11), thenSteps: fc.array(fc.nat(5)) }),
    { maxLength: 40, size: 'max' },
  ),
});

/** Plays the moves, and checks after each. At the end the visitor opens one more page, and looks at every tab. */
async function play({ mode, leftByOldVersion, moves }, check: (visit: Visit) => void): Promise<Visit> {
  const browser = new ModelBrowser(mode);
  const visit = new Visit(browser);
  browser.local = leftByOldVersion;
  visit.said = { on: 'yes', off: 'no' }[leftByOldVersion];
  browser.openTab();
  await browser.step();
  if (visit.said === 'no') visit.refuse();
  for (const { name, pick, thenSteps } of moves) {
    await MOVES[name](visit, browser.tabs[pick % browser.tabs.length], pick);
    for (const lane of thenSteps) await browser.step(lane);
    check(visit);
  }
  browser.openTab();
  for (const tab of browser.tabs) MOVES.wake(visit, tab, 0);
  await browser.settle();
  check(visit);
  return visit;
}

test('after a No, nothing is stored, linked or sent until a Yes, and after a Yes every tab shares', async () => {
  const seen = { refusals: 0, agreements: 0 };
  const property = fc.asyncProperty(visits, async (plan) => {
    const { said, browser } = await play(plan, ({ isRefusing, said, browser }) => {
      const isUnasked = !said && plan.mode !== 'notice';
      if (isRefusing || isUnasked) expect(browser.acts).toEqual([]);
    });
    const reasons = new Set(browser.tabs.map(({ consent }) => consent.offReason));
    if (said === 'no') {
      seen.refusals++;
      expect([...reasons]).toEqual(['disabled']);
      expect(browser).toMatchObject({ hasStore: false, peer: undefined, registration: undefined, local: 'off' });
    } else if (said === 'yes' || plan.mode === 'notice') {
      seen.agreements++;
      // A page's next ping starts a worker that has stopped.
      browser.request(false);
      await browser.settle();
      expect([...reasons]).toEqual([undefined]);
      for (const { consent } of browser.tabs) expect(browser.peer?.links.has(consent.session)).toBe(true);
    }
  });
  await fc.assert(property, RUNS);
  expect(Math.min(seen.refusals, seen.agreements)).toBeGreaterThan(RUNS.numRuns / 5);
});
