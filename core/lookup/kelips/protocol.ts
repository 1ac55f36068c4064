import type { LookupProtocol } from '../lookup';
import { Kelips } from './kelips';
import { type KelipsMessage, kelipsCodec } from './messages';

export const KELIPS: LookupProtocol<KelipsMessage> = {
  name: 'kelips',
  codec: kelipsCodec,
  create: (identity, settings, random) => new Kelips(identity, settings, random),
};
