import { BlockList, isIP } from 'node:net';

const PRIVATE = new BlockList();
for (const subnet of [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::/127',
  'fc00::/7',
  'fe80::/9',
]) {
  const [address = '', bits] = subnet.split('/');
  PRIVATE.addSubnet(address, Number(bits), address.includes(':') ? 'ipv6' : 'ipv4');
}

/** False for a private or loopback address, and for a name such as `x.local`, which could stand for one. */
export function isPublicAddress(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && !address.includes('%') && !PRIVATE.check(address, family === 6 ? 'ipv6' : 'ipv4');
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
