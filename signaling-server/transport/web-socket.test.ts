import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { Sender } from 'ws';
import { TestPeer } from '../testing/test-peer';
import { startTestServer } from '../testing/test-site';

/** The key and its answer are RFC 6455's example. */
const UPGRADE =
  'GET /peerjs?key=peerjs&id=raw&token=t HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: WebSocket\r\n' +
  'Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n';

it('reads frames that come with the request, and ends the connection after a close', async () => {
  const { port } = await startTestServer();
  const frames = [9, 8].flatMap((opcode) =>
    Sender.frame(Buffer.from(opcode === 9 ? 'early' : ''), { fin: true, mask: true, opcode }),
  );
  const socket = connect(port, '127.0.0.1');
  socket.write(Buffer.concat([Buffer.from(UPGRADE), ...frames]));
  expect(await text(socket)).toMatch(/^HTTP\/1.1 101 .*Accept: s3pPLMBiTxaQ9kYGzzhZRbK\+xOo=\r\n.*early/s);
});

it.each([
  ['GET', 'POST'],
  ['Upgrade: WebSocket', 'Upgrade: h2c'],
  ['Version: 13', 'Version: 99'],
  ['Key: dGhl', 'Key: '],
])('refuses an upgrade in which "%s" is "%s"', async (sound, faulty) => {
  const { port } = await startTestServer();
  expect(await text(connect(port, '127.0.0.1').end(UPGRADE.replace(sound, faulty)))).toMatch(/^HTTP\/1.1 400 /);
});

it('answers a ping, and a close with its own code', async () => {
  const { socket, closed } = await TestPeer.join((await startTestServer()).port);
  socket.ping('there?');
  expect(`${await once(socket, 'pong')}`).toBe('there?');
  socket.close(4321);
  expect((await closed).code).toBe(4321);
});

it.each([
  ['', 1000],
  ['03e9', 1001],
  ['03', 1002],
  ['0000', 1002],
  ['03ed', 1002],
  ['03ee', 1002],
  ['03f7', 1002],
  ['0bb7', 1002],
  ['1388', 1002],
  ['03e8ff', 1007],
])('answers a close frame that holds 0x%s with the code %i', async (hex, code) => {
  const { port } = await startTestServer();
  const frame = Sender.frame(Buffer.from(hex, 'hex'), { fin: true, mask: true, opcode: 8 });
  const socket = connect(port, '127.0.0.1');
  socket.write(Buffer.concat([Buffer.from(UPGRADE), ...frame]));
  expect([...(await buffer(socket)).subarray(-4)]).toEqual([0x88, 2, code >> 8, code & 0xff]);
});

it('frees the place of a peer that ends its side with no goodbye', async () => {
  const { port } = await startTestServer({ limits: { maxVisitors: 1 } });
  const socket = connect(port, '127.0.0.1');
  socket.write(UPGRADE);
  await once(socket, 'data');
  await once(socket.end(), 'close');
  await (await TestPeer.join(port)).roundTrip();
});
