import type { Estimate, Saving } from '../../simulator/replay/estimate';
import type { Assumptions } from '../../simulator/replay/scene';
import { MAX_DOWNLOAD_BYTES } from '../../simulator/replay/steps';
import type { Traffic } from '../../simulator/replay/traffic';
import { percent, size } from './words';

/** Below this, the gain does not repay the trouble of running a server. */
const WORTHWHILE = 0.05;
/** What a set-up must add to a simpler one that is worthwhile, since it costs newcomers time or needs a volunteer. */
const WORTH_MORE_TROUBLE = 0.1;

type Source = keyof Estimate['sources'];

/** Why a site gains little, by where most of its bytes go. */
const OBSTACLES: Partial<Record<Source, string>> = {
  pages: 'Most bytes are pages or other responses that are not static files.',
  noPage: 'Most bytes are files that are linked or embedded from elsewhere, where flower.js does not run.',
  notKept: 'Most bytes are files that browsers do not keep. Mend their Cache-Control first.',
  tooLarge: `Most bytes are downloads of over ${size(MAX_DOWNLOAD_BYTES)}, which come from you.`,
  bots: 'Most bytes go to bots, which run no flower.js.',
};

const whole = ({ offload }: Saving): string => `${Math.round(100 * offload)}%`;
const mirrorsIn = (mirrors: number): string => (mirrors > 1 ? `${mirrors} mirrors` : 'a mirror');

export function verdictOf(traffic: Traffic, estimate: Estimate, { mirrors }: Assumptions): string {
  if (traffic.hasScript)
    return 'This log cannot tell: the site has flower.js already, so the log lacks what peers sent. Use a log from before.';
  const { inlineTag, online, visits } = estimate;
  const product = mirrors ? `With ${mirrorsIn(mirrors)}, Flower-CDN` : 'Flower-CDN';
  const withInlineTag = 'with the inline tag (init --first-view peers), for which newcomers wait longer';
  if (estimate.offload >= WORTHWHILE) {
    const more = inlineTag.offload >= estimate.offload + WORTHWHILE ? `, or ${whole(inlineTag)} ${withInlineTag}` : '';
    return `${product} would save about ${whole(estimate)} of these bytes${more}.`;
  }
  if (inlineTag.offload >= WORTHWHILE)
    return `${product} would save about ${whole(inlineTag)} of these bytes, but only ${withInlineTag}.`;
  const { offload, savedBytes, sources } = inlineTag.savedBytes > estimate.savedBytes ? inlineTag : estimate;
  const outcome = savedBytes < 0 ? `cost ${size(-savedBytes)} more than it saves` : `save only ${percent(offload)}`;
  const unaided = (estimate.withMirror?.offload ?? 0) >= WORTHWHILE ? ' without a mirror' : '';
  if (visits && online.mean < 2 && !mirrors) {
    return `This site is too quiet to gain${unaided}: visitors are seldom online together, and Flower-CDN would ${outcome}.`;
  }
  const [[largest] = []] = Object.entries(sources).sort(([, a], [, b]) => b - a);
  const why = OBSTACLES[largest as Source] ?? 'It is too quiet for its number of files, or they are too small.';
  return `This site has little to gain${unaided}: Flower-CDN would ${outcome}. ${why}`;
}

export interface Recommendation {
  setUp: 'nothing' | 'async-tag' | 'inline-tag' | 'mirror';
  offload: number;
  text: string;
}

/** The simplest set-up that no other beats by enough. Mirrors that the owner has named count as there already. */
export function recommend(traffic: Traffic, estimate: Estimate, { mirrors }: Assumptions): Recommendation | null {
  if (traffic.hasScript) return null;
  const beside = mirrors ? `, with ${mirrorsIn(mirrors)}` : '';
  const setUps: [Recommendation['setUp'], Saving | undefined, string][] = [
    ['async-tag', estimate, `the async tag (plain init)${beside}`],
    ['inline-tag', estimate.inlineTag, `the inline tag (init --first-view peers)${beside}`],
    [
      'mirror',
      estimate.withMirror,
      "the inline tag and a mirror or a supporter's tab (init --first-view peers --supporter-page)",
    ],
  ];
  const text = `install nothing. No set-up would save even ${100 * WORTHWHILE}%.`;
  let best: Recommendation = { setUp: 'nothing', offload: 0, text };
  for (const [setUp, saving, words] of setUps) {
    if (saving && saving.offload >= (best.offload ? best.offload + WORTH_MORE_TROUBLE : WORTHWHILE))
      best = { setUp, offload: saving.offload, text: `${words}. That saves about ${whole(saving)}.` };
  }
  return best;
}
