import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** The ranges that stay inside a machine, a home or a provider, by the library's names for them. */
const PRIVATE_RANGES = new Set([
  'unspecified',
  'loopback',
  'private',
  'carrierGradeNat',
  'linkLocal',
  'uniqueLocal',
  'deprecatedSiteLocal',
]);
/** An IPv6 subscriber has a whole /64. */
const SUBSCRIBER_BYTES = 8;

/** An IPv4 address that is mapped into IPv6 counts as itself. A zone, as in `fe80::1%br-0`, is no part of an address. */
const parse = (address: string): ipaddr.IPv4 | ipaddr.IPv6 => ipaddr.process(address.replace(/%.*/, ''));

/** False for a private or loopback address, and for a name such as `x.local`, which could stand for one. */
export const isPublicAddress = (address: string): boolean =>
  // Node's check is the strict one: the library also takes spellings such as `0x7f.1`.
  isIP(address) !== 0 && !address.includes('%') && !PRIVATE_RANGES.has(parse(address).range());

/** The 4 or 16 bytes of an address as a socket reports it. */
export const addressBytes = (address: string): number[] => parse(address).toByteArray();

/** What limits count as one address. */
export const addressKey = (address: string): string => addressBytes(address).slice(0, SUBSCRIBER_BYTES).join('.');

/** Two peers with the same network may see each other's private candidates. */
export const networkOf = (address: string): string => (isPublicAddress(address) ? addressKey(address) : 'private');
