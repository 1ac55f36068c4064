import * as v from 'valibot';
import { PEER_ID_PATTERN } from '../../core/ids';
import { randomHex } from '../../peer/hashing';

/** Of all that a mirror stores. */
export const FORMAT = 1;

export const stateSchema = v.object({
  format: v.literal(FORMAT),
  site: v.string(),
  id: v.pipe(v.string(), v.regex(PEER_ID_PATTERN)),
  token: v.pipe(v.string(), v.regex(/^[\da-f]{32}$/)),
  purges: v.optional(v.number()),
  quota: v.object({ day: v.number(), bytes: v.number() }),
});

/** Who a mirror is, and what it has uploaded today. */
export type SavedState = v.InferOutput<typeof stateSchema>;

export function newState(site: string): SavedState {
  return { format: FORMAT, site, id: randomHex(8), token: randomHex(16), quota: { day: 0, bytes: 0 } };
}
