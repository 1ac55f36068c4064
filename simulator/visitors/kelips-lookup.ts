import { Kelips } from '../../core/kelips/kelips';
import { type KelipsMessage, shapes } from '../../core/kelips/messages';
import { frameLength } from '../../core/wire/codec';
import type { LookupKind } from './world';

export const KELIPS_LOOKUP: LookupKind<KelipsMessage> = {
  name: 'kelips',
  bytesOf: frameLength(shapes),
  create: (identity, { settings, random }) => new Kelips(identity, settings, random),
};
