import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { urlToHttpOptions } from 'node:url';
import { fault, ok, type Verdict } from '../verdict';

/** RFC 8489: a binding request with no attributes, and the magic cookie. */
const REQUEST_START = Buffer.from('000100002112a442', 'hex');
const BINDING_SUCCESS = '0101';
const RESEND_MS = 400;

function answers(address: string, family: number, port: number, timeoutMs: number): Promise<boolean> {
  const request = Buffer.concat([REQUEST_START, randomBytes(12)]);
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  let resending: NodeJS.Timeout | undefined;
  let deadline: NodeJS.Timeout | undefined;
  return new Promise<boolean>((resolve) => {
    deadline = setTimeout(resolve, timeoutMs, false);
    socket.on('error', () => resolve(false));
    socket.on('message', (reply) => {
      const isOurs = reply.subarray(4, 20).equals(request.subarray(4));
      if (isOurs && reply.toString('hex', 0, 2) === BINDING_SUCCESS) resolve(true);
    });
    socket.on('connect', () => {
      socket.send(request);
      resending = setInterval(() => socket.send(request), RESEND_MS);
    });
    socket.connect(port, address);
  }).finally(() => {
    clearInterval(resending);
    clearTimeout(deadline);
    socket.close();
  });
}

async function isAnswering(server: URL, port: number, timeoutMs: number): Promise<boolean> {
  const name = (urlToHttpOptions(server).hostname ?? '').replace(/.*\.localhost$/, 'localhost');
  const addresses = await lookup(name, { all: true }).catch(() => []);
  const results = await Promise.all(addresses.map(({ address, family }) => answers(address, family, port, timeoutMs)));
  return results.includes(true);
}

export async function checkOutsideStun(stunUrl: string, timeoutMs: number): Promise<Verdict> {
  const server = new URL(stunUrl.replace(':', '://'));
  if (await isAnswering(server, Number(server.port), timeoutMs)) return ok('stun', `${stunUrl} answers.`);
  return fault(
    'stun',
    `${stunUrl} does not answer, so visitors on different networks cannot link.`,
    "Give another to --stun, or leave that flag out and open the server's own UDP port.",
  );
}

export async function checkStun(server: URL, port: number, timeoutMs: number): Promise<Verdict> {
  if (await isAnswering(server, port, timeoutMs)) return ok('stun', `UDP port ${port} answers.`);
  return fault(
    'stun',
    `UDP port ${port} of ${server.hostname} does not answer, so visitors on different networks cannot link.`,
    `Open UDP port ${port} in the firewall. No web proxy carries UDP: behind one, run the server with --trust-proxy. If the host has no UDP, name another STUN server with --stun.`,
  );
}
