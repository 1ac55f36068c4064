import { Kelips } from '../../core/lookup/kelips/kelips';
import { type KelipsMessage, shapes } from '../../core/lookup/kelips/messages';
import { frameLength } from '../../core/protocol/codec';
import type { LookupKind } from './world';

export const KELIPS_LOOKUP: LookupKind<KelipsMessage> = {
  bytesOf: frameLength(shapes),
  create: (identity, { settings, random }) => new Kelips(identity, settings, random),
};
