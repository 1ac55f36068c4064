import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from '../harness/test';
import { test } from './demo-process';

const LOOPBACK = ['ip link set lo up'];
const HOME_NETWORK = [
  ...LOOPBACK,
  'ip link add card type veth peer name router',
  'ip address add 192.168.1.2/24 dev card',
  'ip link set card up',
  'ip link set router up',
  'ip route add default via 192.168.1.1',
];

/** A stock browser sends mDNS to its network, so it gets a network namespace that leads nowhere. */
const inNamespace = (commands: string[]): string[] => ['--map-root-user', '--net', 'sh', '-ec', commands.join('\n')];

async function panelOn(network: string[], mode = ''): Promise<string> {
  const args = inNamespace([...network, `exec "${process.execPath}" --import tsx e2e/demo/stock-visit.ts ${mode}`]);
  return (await promisify(execFile)('unshare', args, { timeout: 80_000 })).stdout;
}

test.skip(spawnSync('unshare', inNamespace(HOME_NETWORK)).status !== 0, 'This needs network namespaces and iproute2.');

test('in a stock browser with no permissions, a second visitor gets files from the first', async ({ built: _ }) => {
  expect(await panelOn(HOME_NETWORK)).toMatch(/\d kB came from other visitors/);
});

test('on a computer with no network, the panel says why that browser cannot link', async ({ built: _ }) => {
  expect(await panelOn(LOOPBACK, 'alone')).toMatch(/This browser cannot share\s+In a trial, it offered no address/);
});
