import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { Links } from './links';

const [LOW, SELF, HIGH] = ['1', '5', '9'].map((digit) => digit.repeat(16));
const FRAME = new Uint8Array([7]);
const signal = (type, connectionId) => ({ type, payload: { connectionId } });

let links: Links;
let events: string[];

function newTransport() {
  const commands = [];
  const transport = (command) => commands.push(command);
  const ofType = (type) => commands.filter((command) => command.type === type);
  links.attach(transport);
  const open = ({ link, peer }) => links.onTransportEvent(transport, { type: 'open', link, peer, rttMs: 20 });
  return { transport, ofType, open };
}

beforeEach(() => {
  vi.useFakeTimers();
  events = [];
  links = new Links({
    settings: DEFAULT_SETTINGS,
    id: () => SELF,
    stunUrl: () => 'stun:localhost',
    maxLinks: () => 2,
    signal: (to, { type }) => events.push(`${type} to ${to[0]}`) > 0,
    onFrame: () => undefined,
    onProgress: () => undefined,
    onLinked: (peer) => events.push(`linked ${peer[0]}`),
    onUnlinked: (peer) => events.push(`unlinked ${peer[0]}`),
    onUnreachable: (peer, because) => events.push(`${peer[0]} ${because}`),
  });
});
afterEach(() => vi.useRealTimers());

test.each([
  ['ours if our id is lower', HIGH, true],
  ['theirs if their id is lower', LOW, false],
])('when both sides dial at once, one link results: %s', (_, peer, ours) => {
  const page = newTransport();
  links.send(peer, FRAME);
  links.onSignal(peer, signal('OFFER', 'flower1-theirs'));
  for (const connect of page.ofType('connect')) page.open(connect);

  expect(events).toEqual([`linked ${peer[0]}`]);
  expect(page.ofType('frame').map(({ link }) => link !== 'flower1-theirs')).toEqual([ours]);
});

test('a candidate that comes before its offer is kept for it', () => {
  const page = newTransport();
  links.onSignal(LOW, signal('CANDIDATE', 'flower1-a'));
  links.onSignal(LOW, signal('OFFER', 'flower1-a'));
  expect(page.ofType('signal').map((command) => command.signal.type)).toEqual(['OFFER', 'CANDIDATE']);
});

test('an offer that arrives between two pages is answered from the second', () => {
  const first = newTransport();
  links.detach(first.transport);
  links.onSignal(LOW, signal('OFFER', 'flower1-a'));
  expect(newTransport().ofType('connect')).toMatchObject([{ link: 'flower1-a', offer: false }]);
  expect(first.ofType('connect')).toEqual([]);
});

test('a dial that a click interrupts starts again from the next page, with its frames', () => {
  const first = newTransport();
  links.send(LOW, FRAME);
  links.detach(first.transport);
  const second = newTransport();
  second.open(second.ofType('connect')[0]);
  expect(second.ofType('frame').map(({ frame }) => frame)).toEqual([FRAME]);
});

test('a peer that answers but cannot be reached is not dialled again for a while', async () => {
  const page = newTransport();
  links.dial(LOW);
  links.onSignal(LOW, signal('ANSWER', page.ofType('connect')[0].link));
  await vi.advanceTimersByTimeAsync(DEFAULT_SETTINGS.dialTimeoutMs);
  links.dial(LOW);
  await vi.advanceTimersByTimeAsync(DEFAULT_SETTINGS.blockedForMs);
  expect([events, page.ofType('connect').length]).toEqual([['1 blocked', '1 blocked'], 1]);

  links.dial(LOW);
  await vi.advanceTimersByTimeAsync(DEFAULT_SETTINGS.dialTimeoutMs);
  expect(events.at(-1)).toBe('1 gone');
});

test('only dials that were answered count as links that opened or failed', async () => {
  const page = newTransport();
  for (const peer of [LOW, HIGH]) links.dial(peer);
  for (const { peer, link } of page.ofType('connect')) links.onSignal(peer, signal('ANSWER', link));
  page.open(page.ofType('connect')[0]);
  await vi.advanceTimersByTimeAsync(DEFAULT_SETTINGS.dialTimeoutMs);
  links.dial('2'.repeat(16));
  await vi.advanceTimersByTimeAsync(DEFAULT_SETTINGS.dialTimeoutMs);
  links.onSignal(LOW, signal('OFFER', 'flower1-theirs'));
  page.open(page.ofType('connect').at(-1));
  expect(links.dials).toEqual({ opened: 1, failed: 1 });
});

test('an offer in another version of the wire protocol is declined', () => {
  const page = newTransport();
  links.onSignal(LOW, signal('OFFER', 'flower2-a'));
  expect([events, page.ofType('connect')]).toEqual([['LEAVE to 1'], []]);
});

test('an idle link closes', () => {
  const page = newTransport();
  links.dial(LOW);
  page.open(page.ofType('connect')[0]);
  vi.advanceTimersByTime(DEFAULT_SETTINGS.linkIdleMs - 1);
  links.send(LOW, FRAME);
  vi.advanceTimersByTime(DEFAULT_SETTINGS.linkIdleMs - 1);
  expect(events).toEqual(['linked 1']);
  vi.advanceTimersByTime(1);
  expect(events).toEqual(['linked 1', 'unlinked 1']);
});
