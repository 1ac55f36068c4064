import { expect, it } from 'vitest';
import { Receiver } from 'ws';
import { textFrame } from './frames';

it('writes frames that ws reads back, at each edge of the length field', () => {
  const texts = [...[0, 125, 126, 65_535, 65_536].map((length) => 'x'.repeat(length)), '🌼'.repeat(32), 'end'];
  const read = [];
  new Receiver().on('message', (data) => read.push(String(data))).write(Buffer.concat(texts.map(textFrame)));
  expect(read).toEqual(texts);
});
