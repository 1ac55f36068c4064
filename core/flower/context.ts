import type { Identity, LookupAction } from '../lookup';
import type { Random } from '../random';
import type { Settings } from '../settings';
import type { FlowerMessage } from './messages';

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

/** Clocks differ, so times travel as ages. */
export const withAge = <T extends { heardAtMs: number }>({ nowMs }: Context, entry: T): T & { ageMs: number } => ({
  ...entry,
  ageMs: nowMs - entry.heardAtMs,
});

export const withTime = <T extends { ageMs: number }>({ nowMs }: Context, entry: T): T & { heardAtMs: number } => ({
  ...entry,
  heardAtMs: nowMs - entry.ageMs,
});
