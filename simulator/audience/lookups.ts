import { Flower } from '../../core/lookup/flower/flower';
import { type FlowerMessage, shapes } from '../../core/lookup/flower/messages';
import { frameLength } from '../../core/protocol/codec';
import { delayMs } from '../network/topology';
import type { LookupKind } from './world';

export const FLOWER_LOOKUP: LookupKind<FlowerMessage> = {
  bytesOf: frameLength(shapes),
  create: (identity, { settings, random }) => new Flower(identity, settings, random),
};

/** Names the nearest reachable holder at once and sends nothing. What it still loses, no lookup can win. */
export const PERFECT_LOOKUP: LookupKind<never> = {
  bytesOf: () => 0,
  create: ({ id }, world) => ({
    status: () => ({ role: 'idle', key: 0, view: [], members: [], ring: [] }),
    likelyHolders: () => [],
    handle(input) {
      const asker = world.holders.get(id)?.peer;
      if (input.type !== 'find' || !asker) return [];
      const holders = [...world.reachableHolders(input.object, asker)]
        .filter((holder) => !input.skip.includes(holder.id))
        .sort((a, b) => delayMs(a.place, asker.place) - delayMs(b.place, asker.place));
      return [
        { type: 'found', request: input.request, holders: holders.slice(0, 1).map((holder) => holder.id), via: 'view' },
      ];
    },
  }),
};
