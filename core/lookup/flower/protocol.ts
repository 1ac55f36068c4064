import type { LookupProtocol } from '../lookup';
import { Flower } from './flower';
import { type FlowerMessage, flowerCodec } from './messages';

export const FLOWER: LookupProtocol<FlowerMessage> = {
  name: 'flower',
  codec: flowerCodec,
  create: (...parts) => new Flower(...parts),
};
