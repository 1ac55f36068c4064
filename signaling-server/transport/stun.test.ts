import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { DEFAULT_LIMITS } from '../limits';
import { HAS_IPV6, startTestServer } from '../testing/test-site';
import { bindingResponse, StunResponder } from './stun';

const REQUEST = Buffer.from('000100002112a4420102030405060708090a0b0c', 'hex');
const SENDER = { address: '198.51.100.7', port: 4000 };

it.each([['udp4', '127.0.0.1', '7f000001'], ...(HAS_IPV6 ? [['udp6', '::1', '1'.padStart(32, '0')]] : [])])(
  'tells a %s client its address, on the port number of the sockets',
  async (type, address, hex) => {
    const server = await startTestServer();
    const client = createSocket(type);
    onTestFinished(() => client.close());
    client.send('not STUN', server.port, address);
    client.send(REQUEST, server.port, address);
    const [response] = await once(client, 'message');
    expect(response.readUInt16BE(0)).toBe(0x0101);
    expect(response.readUInt16BE(2)).toBe(response.length - 20);
    expect(response.subarray(4, 20)).toEqual(REQUEST.subarray(4));
    expect([...response.subarray(20, 26)]).toEqual([0, 0x20, 0, 4 + hex.length / 2, 0, type === 'udp4' ? 1 : 2]);
    expect(response.readUInt16BE(26) ^ 0x2112).toBe(client.address().port);
    expect(response.subarray(28).map((byte, i) => byte ^ REQUEST[4 + i])).toEqual(Buffer.from(hex, 'hex'));
    expect(server.traffic().stunBytes).toBe(response.length);
  },
);

// Only Linux has more than one IPv4 address on loopback.
it.runIf(process.platform === 'linux')(
  'answers from the address that was asked, on a machine with several',
  async () => {
    const ownAddresses = ['127.0.0.2', '127.0.0.3'];
    const { port } = await startTestServer({ host: '127.0.0.1', stunHost: '0.0.0.0', ownAddresses });
    const client = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => client.close());
    for (const address of [...ownAddresses, '127.0.0.1']) {
      client.send(REQUEST, port, address);
      expect((await once(client, 'message'))[1].address).toBe(address);
    }
    const second = startTestServer({ host: '127.0.0.2', port, stunHost: '0.0.0.0', ownAddresses });
    await expect(second).rejects.toMatchObject({ code: 'EADDRINUSE', syscall: 'bind' });
  },
);

it('answers a request with attributes, but not one whose attribute overruns it', () => {
  const withAttribute = (length) => {
    const packet = Buffer.concat([REQUEST, Buffer.from([0x80, 0x22, 0, length, 1, 2, 3, 0])]);
    packet.writeUInt16BE(8, 2);
    return packet;
  };
  expect(bindingResponse(withAttribute(3), SENDER)).toHaveLength(32);
  expect(bindingResponse(withAttribute(5), SENDER)).toBeUndefined();
});

it('answers neither a response, so that two servers cannot loop, nor port 0', () => {
  expect(bindingResponse(bindingResponse(REQUEST, SENDER), SENDER)).toBeUndefined();
  expect(bindingResponse(REQUEST, { ...SENDER, port: 0 })).toBeUndefined();
});

it('never throws on a damaged packet, and never answers with more than 32 bytes', () => {
  const damaged = fc.tuple(fc.uint8Array({ maxLength: 24 }), fc.nat(43), fc.nat(255)).map(([tail, at, byte]) => {
    const packet = Buffer.concat([REQUEST, tail]);
    packet.writeUInt16BE(tail.length, 2);
    packet[at] = byte;
    return packet;
  });
  const lengths = fc
    .sample(fc.oneof(damaged, fc.uint8Array().map(Buffer.from)), { seed: 1, numRuns: 20_000 })
    .map((packet) => bindingResponse(packet, SENDER)?.length);
  expect(new Set(lengths)).toEqual(new Set([undefined, 32]));
});

it('limits its answers to each address, and in all', () => {
  const rate = (burst) => ({ burst, perSecond: 1 });
  const stun = new StunResponder({ ...DEFAULT_LIMITS, stunPerAddress: rate(2), stunInAll: rate(3) });
  const answers = (last, nowMs) => Boolean(stun.respond(REQUEST, { address: `198.51.100.${last}`, port: 1 }, nowMs));
  expect([1, 1, 1, 2, 3].map((last) => answers(last, 0))).toEqual([true, true, false, true, false]);
  expect(answers(1, 1_000)).toBe(true);
});
