import { LRUCache } from 'lru-cache';
import type { Limits } from '../limits';
import { addressKey, networkOf } from './addresses';
import { TokenBucket } from './token-bucket';

/** What one address has used. It outlives its connections, so that coming back resets nothing. */
export class AddressAccount {
  connections = 0;
  readonly network: string;
  readonly joins: TokenBucket;
  readonly messages: TokenBucket;
  readonly bytes: TokenBucket;
  readonly fetches: TokenBucket;
  readonly misses: TokenBucket;
  readonly fetchedBytes: TokenBucket;
  readonly reportedBytes: TokenBucket;

  constructor(address: string, limits: Limits) {
    this.network = networkOf(address);
    this.joins = new TokenBucket(limits.joinsPerAddress);
    this.messages = new TokenBucket(limits.messagesPerAddress);
    this.bytes = new TokenBucket(limits.bytesPerAddress);
    this.fetches = new TokenBucket(limits.fetchesPerAddress);
    this.misses = new TokenBucket(limits.missesPerAddress);
    this.fetchedBytes = new TokenBucket(limits.fetchedBytesPerAddress);
    this.reportedBytes = new TokenBucket(limits.reportedBytesPerAddress);
  }
}

export class AddressBook {
  readonly #accounts: LRUCache<string, AddressAccount>;
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.#accounts = new LRUCache({ maxSize: limits.maxAddresses, sizeCalculation: () => 1 });
  }

  /** Gives the address's account if it may open one more connection. */
  admit(address: string, nowMs: number): AddressAccount | undefined {
    const key = addressKey(address);
    const account = this.#accounts.get(key) ?? new AddressAccount(address, this.#limits);
    this.#accounts.set(key, account);
    const hasRoom = account.connections < this.#limits.maxConnectionsPerAddress;
    return hasRoom && account.joins.take(1, nowMs) ? account : undefined;
  }
}
