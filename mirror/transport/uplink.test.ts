import { beforeEach, expect, it, vi } from 'vitest';
import { PART_BYTES, transferCodec } from '../../core/protocol/transfer-frames';
import { Uplink } from './uplink';

const BPS = 25_000_000;

beforeEach(() => {
  vi.useFakeTimers();
  return () => vi.useRealTimers();
});

/** An uplink whose visitors have each asked for 64 parts. */
function crowd(links) {
  const sent = [];
  const uplink = new Uplink(
    (command) => sent.push({ atMs: Date.now(), ...command, ...(command.frame && transferCodec.decode(command.frame)) }),
    BPS,
  );
  const hear = (link, message) =>
    uplink.onEvent({ type: 'frame', link, peer: link, frame: transferCodec.encode(message) });
  const ask = (link, parts) => {
    const part = { type: 'part', request: 1, last: false, packed: false, bytes: new Uint8Array(PART_BYTES) };
    for (let i = 0; i < parts; i++) uplink.obey({ type: 'frame', link, frame: transferCodec.encode(part) });
  };
  for (const link of links) uplink.onEvent({ type: 'open', link, peer: link, rttMs: 20 });
  for (const link of links) ask(link, 64);
  /** What is on its way to the visitor arrives. Gives the number of parts. */
  const deliver = (link, delayMs = 0) => {
    const arrived = sent.filter((each) => each.link === link && Date.now() - each.atMs >= delayMs);
    for (const each of arrived) sent.splice(sent.indexOf(each), 1);
    for (const { type, request } of arrived) if (type === 'echo') hear(link, { type, request, reply: true });
    return arrived.filter(({ type }) => type === 'part').length;
  };
  return { uplink, sent, hear, ask, deliver };
}

it('five visitors together have as much on the way as one would, and each gets all in the end', () => {
  const links = [...'abcde'];
  const { deliver } = crowd(links);
  const rounds = Array.from({ length: 20 }, () => links.map((link) => deliver(link)));
  expect(crowd(['a']).deliver('a')).toBe(20);
  expect(rounds[2]).toEqual([4, 4, 4, 4, 4]);
  expect(rounds.flat().reduce((sum, parts) => sum + parts)).toBe(5 * 64);
});

it.each([
  ['slows down when every link is delayed', ['a', 'b'], true],
  ['is not held back by one slow visitor', ['a'], false],
])('it %s', (_, slow, slowsDown) => {
  const { uplink, deliver } = crowd(['a', 'b']);
  for (let ms = 20; ms <= 900; ms += 20) {
    vi.advanceTimersByTime(20);
    for (const link of ['a', 'b']) deliver(link, slow.includes(link) ? 300 : 0);
  }
  expect(uplink.bps < BPS).toBe(slowsDown);
});

it('a visitor whose echoes are late still gets a few parts', () => {
  const { deliver } = crowd(['a']);
  vi.advanceTimersByTime(5_000);
  expect(deliver('a')).toBe(26);
});

it('a visitor is told to wait until its request has an answer', () => {
  const { uplink, hear, sent } = crowd([]);
  uplink.onEvent({ type: 'open', link: 'a', peer: 'a', rttMs: 20 });
  hear('a', { type: 'get', request: 7, object: 1, index: 0, version: 1, proof: new Uint8Array(16) });
  vi.advanceTimersByTime(250);
  uplink.obey({ type: 'frame', link: 'a', frame: transferCodec.encode({ type: 'deny', request: 7, busy: false }) });
  vi.advanceTimersByTime(1_000);
  expect(sent.map(({ type, request }) => `${type} ${request}`)).toEqual(['wait 7', 'wait 7', 'deny 7']);
});

it('cancelled parts never leave, and a visitor who asks without reading loses its link', () => {
  const { hear, deliver, ask, sent } = crowd(['a']);
  hear('a', { type: 'cancel', request: 1 });
  expect([deliver('a'), deliver('a')]).toEqual([20, 0]);
  ask('a', 200);
  expect(sent.at(-1).type).toBe('close');
});
