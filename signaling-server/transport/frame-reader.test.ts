import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Receiver, Sender } from 'ws';
import { FrameReader } from './frame-reader';
import { OPCODE } from './frames';

const MAX_BYTES = 70_000;

const frame = (opcode, data, options = {}) =>
  Buffer.concat(Sender.frame(Buffer.from(data), { fin: true, mask: true, opcode, ...options }));

function read(...pieces) {
  const heard = [];
  class Reader extends FrameReader {
    onText = (text) => heard.push(text);
    onOtherFrame = (opcode, payload) => opcode === OPCODE.ping && heard.push({ ping: `${payload}` });
    onFault = (code) => heard.push(code);
  }
  const reader = new Reader(MAX_BYTES);
  for (const piece of pieces) reader.read(Buffer.from(piece));
  return heard;
}

function cut(bytes, places) {
  const ends = [...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

/** In fragments, with a ping after each. */
const message = (text, places) =>
  cut(Buffer.from(text), places).flatMap((part, index) => [
    frame(index ? OPCODE.continuation : OPCODE.text, part, { fin: index === places.length }),
    frame(OPCODE.ping, `${index}`),
  ]);

const places = (maxLength) => fc.array(fc.nat(), { maxLength });
const edges = [0, 125, 126, 65_535, 65_536, MAX_BYTES].map((length) => 'x'.repeat(length));
const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom(...edges, '\ufffd'));

it('reads each message, however it is cut into fragments and packets', () => {
  const property = fc.property(fc.array(fc.tuple(text, places(3)), { maxLength: 4 }), places(8), (messages, cuts) => {
    const bytes = Buffer.concat(messages.flatMap(([text, places]) => message(text, places)));
    const texts = read(...cut(bytes, cuts)).filter((heard) => !heard.ping);
    expect(texts).toEqual(messages.map(([text]) => text));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('reads a stream that arrives a byte at a time', () => {
  const bytes = Buffer.concat(message('🌼'.repeat(100), [3]));
  expect(read(...Array.from(bytes, (byte) => [byte]))).toEqual([{ ping: '0' }, '🌼'.repeat(100), { ping: '1' }]);
});

it('takes from a damaged stream only what ws takes', () => {
  const sound = Buffer.concat([...message('héllo', [2]), ...message('x'.repeat(130), [])]);
  const property = fc.property(fc.nat(sound.length - 1), fc.nat(7), (at, bit) => {
    const bytes = Buffer.from(sound);
    bytes[at] ^= 1 << bit;
    const expected = [];
    const receiver = new Receiver({ isServer: true, maxPayload: MAX_BYTES }).on('error', () => undefined);
    receiver.on('message', (data, isBinary) => isBinary || expected.push(`${data}`)).write(Buffer.from(bytes));
    const heard = read(bytes);
    const texts = heard.filter((each) => typeof each === 'string');
    // We also refuse binary messages, and a close is for the socket to act on.
    if (heard.includes(1008) || (bytes[at] & 0x7f) === OPCODE.close) return;
    expect(texts).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 1_000 });
});

const begun = frame(OPCODE.text, 'a', { fin: false });
it.each([
  ['no mask', [frame(OPCODE.text, 'a', { mask: false })], 1002],
  ['a reserved bit', [frame(OPCODE.text, 'a', { rsv1: true })], 1002],
  ['an unknown opcode', [frame(11, '')], 1002],
  ['a continuation of nothing', [frame(OPCODE.continuation, 'a')], 1002],
  ['a message inside another', [begun, frame(OPCODE.text, 'a')], 1002],
  ['a ping in fragments', [frame(OPCODE.ping, '', { fin: false })], 1002],
  ['a long ping', [frame(OPCODE.ping, 'x'.repeat(126))], 1002],
  ['text that is not UTF-8', [frame(OPCODE.text, [0xc3, 0x28])], 1007],
  ['a binary message', [frame(OPCODE.binary, 'a')], 1008],
  ['fragments that are too large together', [begun, frame(OPCODE.continuation, 'x'.repeat(MAX_BYTES))], 1009],
  ['a header that announces too much', [[0x81, ...new Array(13).fill(0xff)]], 1009],
])('reads no further after %s', (_, pieces, code) => {
  expect(read(...pieces, frame(OPCODE.text, 'more'))).toEqual([code]);
});
