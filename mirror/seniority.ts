import type { FlowerMessage } from '../core/lookup/flower/messages';
import { FLOWER } from '../core/lookup/flower/protocol';
import type { LookupAction, LookupProtocol } from '../core/lookup/lookup';
import { makeKey } from '../core/lookup/ring/keys';

const HEAD_START_MS = 365 * 86_400_000;

function senior(action: LookupAction<FlowerMessage>): LookupAction<FlowerMessage> {
  if (action.type !== 'send' || action.message.type !== 'join') return action;
  return { ...action, message: { ...action.message, uptimeMs: action.message.uptimeMs + HEAD_START_MS } };
}

/**
 * Flower, for a peer that will outstay every visitor. It claims its locality's directory role at once. The older
 * claim wins and the longest-lived member is the standby, so a year's head start makes it the first choice for both.
 */
export const SENIOR_FLOWER: LookupProtocol<FlowerMessage> = {
  ...FLOWER,
  create(identity, settings, random) {
    const flower = FLOWER.create(identity, settings, random, makeKey(identity.site, identity.locality));
    return {
      handle: (input, nowMs) => flower.handle(input, nowMs - HEAD_START_MS).map(senior),
      status: () => flower.status(),
      likelyHolders: (object) => flower.likelyHolders(object),
    };
  },
};
