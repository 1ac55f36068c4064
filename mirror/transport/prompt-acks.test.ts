import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { transferCodec } from '../../core/protocol/transfer-frames';
import { withPromptAcks } from './prompt-acks';

const wait = { type: 'wait', request: 1 };
const echo = (request, reply) => ({ type: 'echo', request, reply });

it.each([
  ['one echo follows frames that leave together', [wait, wait], [wait, wait, echo(0, false)]],
  ['none follows an echo', [wait, echo(7, false)], [wait, echo(7, false)]],
  ["none follows the answer to another mirror's", [echo(0, true)], [echo(0, true)]],
])('%s', async (_, given, expected) => {
  const sent = [];
  const send = withPromptAcks((frame) => sent.push(transferCodec.decode(frame)));
  for (const message of given) send(transferCodec.encode(message));
  await nextTurn();
  expect(sent).toEqual(expected);
});
