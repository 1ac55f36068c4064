import { LRUCache } from 'lru-cache';
import { addressBytes, addressKey } from '../admission/addresses';
import { TokenBucket } from '../admission/token-bucket';
import type { Limits } from '../limits';

// RFC 8489.
const HEADER_BYTES = 20;
const MAX_REQUEST_BYTES = 1280;
const MAGIC_COOKIE = 0x2112a442;
const BINDING_REQUEST = 0x0001;
const BINDING_SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;

export interface Sender {
  address: string;
  port: number;
}

function isBindingRequest(packet: Buffer): boolean {
  if (packet.length < HEADER_BYTES || packet.length > MAX_REQUEST_BYTES) return false;
  if (packet.readUInt16BE(0) !== BINDING_REQUEST || packet.readUInt32BE(4) !== MAGIC_COOKIE) return false;
  if (packet.readUInt16BE(2) !== packet.length - HEADER_BYTES) return false;
  let offset = HEADER_BYTES;
  while (offset + 4 <= packet.length) offset += 4 + Math.ceil(packet.readUInt16BE(offset + 2) / 4) * 4;
  return offset === packet.length;
}

/**
 * The smallest answer that the protocol allows, 32 bytes or 44 for IPv6, so that a forged sender gains next to nothing.
 * Anything but a binding request gets none.
 */
export function bindingResponse(packet: Buffer, { address, port }: Sender): Buffer | undefined {
  if (port === 0 || !isBindingRequest(packet)) return undefined;
  const bytes = addressBytes(address);
  const response = Buffer.alloc(HEADER_BYTES + 8 + bytes.length);
  response.writeUInt16BE(BINDING_SUCCESS, 0);
  response.writeUInt16BE(8 + bytes.length, 2);
  packet.copy(response, 4, 4, HEADER_BYTES);
  response.writeUInt16BE(XOR_MAPPED_ADDRESS, 20);
  response.writeUInt16BE(4 + bytes.length, 22);
  response.writeUInt16BE(bytes.length === 4 ? 1 : 2, 24);
  response.writeUInt16BE(port ^ (MAGIC_COOKIE >>> 16), 26);
  response.set(
    bytes.map((byte, i) => byte ^ packet.readUInt8(4 + i)),
    28,
  );
  return response;
}

/** Answers within the rate limits. Senders can be forged, so its table is apart from the one for sockets. */
export class StunResponder {
  sentBytes = 0;
  readonly #limits: Limits;
  readonly #inAll: TokenBucket;
  readonly #byAddress: LRUCache<string, TokenBucket>;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.#inAll = new TokenBucket(limits.stunInAll);
    this.#byAddress = new LRUCache({ maxSize: limits.maxAddresses, sizeCalculation: () => 1 });
  }

  respond(packet: Buffer, sender: Sender, nowMs: number): Buffer | undefined {
    const response = bindingResponse(packet, sender);
    if (!response) return undefined;
    const key = addressKey(sender.address);
    const bucket = this.#byAddress.get(key) ?? new TokenBucket(this.#limits.stunPerAddress);
    this.#byAddress.set(key, bucket);
    if (!bucket.take(1, nowMs) || !this.#inAll.take(1, nowMs)) return undefined;
    this.sentBytes += response.length;
    return response;
  }
}
