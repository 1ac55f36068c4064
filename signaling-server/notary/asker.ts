import type { PeerId } from '../../core/ids';
import type { Variant } from '../../core/protocol/variants';
import type { AddressAccount } from '../admission/address-book';
import type { Visit } from './permission/may-request';

/** A visitor or a mirror, as the notary knows it. */
export interface Asker {
  readonly id: PeerId;
  /** Whose limits its fetches count against. */
  readonly account: AddressAccount;
  readonly isMirror: boolean;
  /** It is `flower-cdn doctor`, by its own word. */
  readonly isDoctor?: boolean;
  /** What its browser sends, by which an origin may choose a variant. */
  browser?: Variant;
  /** It is still connected. */
  readonly isOpen: boolean;
  /** The page that it went to last. */
  page: Visit | undefined;
}
