import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';

/** A TCP and a UDP listener for each address of the host, all on one port number. */
export interface Listeners {
  port: number;
  http: Server[];
  udp: Socket[];
}

const FREE_PORT_TRIES = 20;
const REQUEST_TIMEOUT_MS = 10_000;
const NO_SUCH_ADDRESS = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT'];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

/** A browser may take `localhost` for either loopback address, whatever this machine's resolver says. */
async function addressesOf(host: string | undefined): Promise<string[]> {
  if (host === undefined || host === '::') return ['0.0.0.0', '::'];
  if (/(^|\.)localhost$/i.test(host)) return ['127.0.0.1', '::1'];
  return [...new Set((await lookup(host, { all: true })).map(({ address }) => address))];
}

async function addListeners(listeners: Listeners, address: string): Promise<void> {
  const ipv6Only = isIPv6(address);
  const http = createServer({ requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: REQUEST_TIMEOUT_MS });
  await once(http.listen({ host: address, port: listeners.port, ipv6Only, backlog: 4096 }), 'listening');
  listeners.http.push(http);
  listeners.port = (http.address() as AddressInfo).port;
  const udp = createSocket({ type: ipv6Only ? 'udp6' : 'udp4', ipv6Only });
  listeners.udp.push(udp);
  await once(udp.bind(listeners.port, address), 'listening');
}

/** Resolves once the last connection has ended. */
export async function closeListeners({ http, udp }: Listeners): Promise<void> {
  await Promise.all([...http, ...udp].map((listener) => new Promise<unknown>((done) => listener.close(() => done(0)))));
}

/** Port 0 finds a number that is free for both protocols on every address. */
export async function listen(host: string | undefined, port: number): Promise<Listeners> {
  const addresses = await addressesOf(host);
  for (let attempt = 1; ; attempt++) {
    const listeners: Listeners = { port, http: [], udp: [] };
    try {
      for (const address of addresses) {
        await addListeners(listeners, address).catch((error) => {
          // Many machines have no IPv6.
          if (!listeners.http.length || !NO_SUCH_ADDRESS.includes(codeOf(error))) throw error;
        });
      }
      return listeners;
    } catch (error) {
      await closeListeners(listeners);
      if (port !== 0 || codeOf(error) !== 'EADDRINUSE' || attempt === FREE_PORT_TRIES) throw error;
    }
  }
}
