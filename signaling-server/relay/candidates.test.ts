import { expect, it } from 'vitest';
import { networkOf } from '../admission/addresses';
import { withoutPrivateCandidates } from './candidates';

const host = (address) => `candidate:1 1 udp 2113937151 ${address} 50000 typ host generation 0`;
const passed = (candidate) => withoutPrivateCandidates({ candidate: { candidate } })?.candidate.candidate;

it.each([
  '10.1.2.3',
  '172.31.0.1',
  '192.168.1.9',
  '100.64.0.1',
  '169.254.1.1',
  '127.0.0.1',
  '::1',
  'fd12::1',
  'fe80::1',
  '::ffff:192.168.1.9',
  '0a1b.local',
  'printer',
  '0x7f.1',
])('drops a candidate at %s', (address) => expect(passed(host(address))).toBeUndefined());

it.each(['198.51.100.7', '172.32.0.1', '2001:db8::7'])('passes a candidate at %s', (address) =>
  expect(passed(host(address))).toBe(host(address)),
);

it('passes the end of candidates, and drops one that hides a second line', () => {
  expect(passed('')).toBe('');
  expect(passed(`${host('198.51.100.7')}\r\na=${host('10.0.0.1')}`)).toBeUndefined();
});

it('takes every private address out of a description', () => {
  const reflexive = 'a=candidate:2 1 udp 1677729535 198.51.100.7 50000 typ srflx raddr';
  const lines = [
    'v=0',
    'c=IN IP4 10.0.0.5',
    `a=${host('10.0.0.5')}`,
    `${reflexive} 10.0.0.5 rport 50000`,
    'a=mid:0',
    '',
  ];
  expect(withoutPrivateCandidates({ sdp: { type: 'offer', sdp: lines.join('\r\n') } }).sdp).toEqual({
    type: 'offer',
    sdp: ['v=0', 'c=IN IP4 0.0.0.0', `${reflexive} 0.0.0.0 rport 0`, 'a=mid:0', ''].join('\r\n'),
  });
});

it.each([
  ['198.51.100.7', '::ffff:198.51.100.7', true],
  ['2001:db8:0:1::5', '2001:db8:0:1:a:b:c:d', true],
  ['127.0.0.1', '192.168.0.2', true],
  ['::1', '10.0.0.1', true],
  ['198.51.100.7', '198.51.100.8', false],
  ['2001:db8:0:1::5', '2001:db8:0:2::5', false],
  ['198.51.100.7', '10.0.0.1', false],
])('takes %s and %s for one network: %s', (a, b, isSame) => expect(networkOf(a) === networkOf(b)).toBe(isSame));
