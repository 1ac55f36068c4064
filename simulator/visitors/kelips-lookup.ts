import { Kelips } from '../../core/kelips/kelips';
import { type KelipsMessage, kelipsCodec } from '../../core/kelips/messages';
import type { LookupKind } from './world';

export const KELIPS_LOOKUP: LookupKind<KelipsMessage> = {
  name: 'kelips',
  bytesOf: (message) => kelipsCodec.encode(message).length,
  create: (identity, { settings, random }) => new Kelips(identity, settings, random),
};
