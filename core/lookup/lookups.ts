import { FLOWER } from './flower/protocol';
import { KELIPS } from './kelips/protocol';
import type { LookupName, LookupProtocol } from './lookup';

/** For hosts that choose at run time. `flower.js` has room for only one. */
export const LOOKUPS: Record<LookupName, LookupProtocol> = { flower: FLOWER, kelips: KELIPS };
