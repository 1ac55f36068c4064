import type { Settings } from '../../protocol/settings';
import type { Random } from '../../random';
import type { Identity, LookupAction } from '../lookup';
import type { RingEntry } from '../ring/routing-table';
import type { FlowerMessage, Of } from './messages';

type SentRingEntry = Of<'ring'>['entries'][number];

/** What the parts of one Flower machine share while it handles an input. */
export interface Context {
  readonly identity: Identity;
  readonly settings: Settings;
  readonly random: Random;
  nowMs: number;
  actions: LookupAction<FlowerMessage>[];
}

export function setTimer(context: Context, name: string, afterMs: number): void {
  context.actions.push({ type: 'timer', name, afterMs });
}

/** Another peer's word on an age could otherwise grow past what a frame may hold. */
const MAX_AGE_MS = 2 ** 40;

/** Clocks differ, so times travel as ages. */
export const ageOf = ({ nowMs }: Context, atMs: number): number => Math.min(MAX_AGE_MS, nowMs - atMs);

export const withAge = (context: Context, { peer, key, heardAtMs }: RingEntry): SentRingEntry => ({
  peer,
  key,
  ageMs: ageOf(context, heardAtMs),
});

export const withTime = ({ nowMs }: Context, { peer, key, ageMs }: SentRingEntry): RingEntry => ({
  peer,
  key,
  heardAtMs: nowMs - ageMs,
});
