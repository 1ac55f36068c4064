import { isIP } from 'node:net';

/** Each is its first two bytes, and how many bits of them count. `net.BlockList` would be the relay's greatest cost. */
type Subnet = [first: number, second: number, bits: number];

const PRIVATE_IPV4: Subnet[] = [
  [0, 0, 8],
  [10, 0, 8],
  [100, 64, 10],
  [127, 0, 8],
  [169, 254, 16],
  [172, 16, 12],
  [192, 168, 16],
];
const PRIVATE_IPV6: Subnet[] = [
  [0, 0, 8],
  [0xfc, 0, 7],
  [0xfe, 0x80, 9],
];

/** False for a private or loopback address, and for a name such as `x.local`, which could stand for one. */
export function isPublicAddress(address: string): boolean {
  if (!isIP(address) || address.includes('%')) return false;
  const bytes = addressBytes(address);
  const [a = 0, b = 0] = bytes;
  const subnets = bytes.length === 4 ? PRIVATE_IPV4 : PRIVATE_IPV6;
  return !subnets.some(([first, second, bits]) => (((a ^ first) << 8) | (b ^ second)) >> (16 - bits) === 0);
}

/** The 4 or 16 bytes of an address as a socket reports it. An IPv4 address mapped into IPv6 gives 4. */
export function addressBytes(address: string): number[] {
  if (address.includes('.')) return (address.split(':').at(-1) as string).split('.').map(Number);
  const [head = [], tail = []] = address
    .replace(/%.*/, '')
    .split('::')
    .map((half) => (half ? half.split(':').map((group) => Number.parseInt(group, 16)) : []));
  const groups = [...head, ...new Array<number>(8 - head.length - tail.length).fill(0), ...tail];
  return groups.flatMap((group) => [group >> 8, group & 0xff]);
}

/** What limits count as one address: an IPv6 subscriber has a whole /64. */
export const addressKey = (address: string): string => addressBytes(address).slice(0, 8).join('.');

/** Two peers with the same network may see each other's private candidates. */
export const networkOf = (address: string): string => (isPublicAddress(address) ? addressKey(address) : 'private');
