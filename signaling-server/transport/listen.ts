import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { type AddressInfo, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { TlsFiles } from './certificate';

export interface ListenOptions {
  host?: string;
  stunHost?: string;
  port: number;
  certificate?: TlsFiles;
  /** The machine's addresses, if not those of its network interfaces. */
  ownAddresses?: string[];
}

/** A TCP and a UDP listener for each address of the host, all on one port number. */
export interface Listeners {
  port: number;
  /** Where a program on this machine reaches the server. */
  localUrl: string;
  http: Server[];
  udp: Socket[];
}

const BACKLOG = 4_096;
const FREE_PORT_TRIES = 20;
const REQUEST_TIMEOUT_MS = 10_000;
const ALL_ADDRESSES = ['0.0.0.0', '::'];
const NO_SUCH_ADDRESS = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT'];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

/** A browser may take `localhost` for either loopback address, whatever this machine's resolver says. */
async function addressesOf(host: string | undefined): Promise<string[]> {
  if (host === undefined || host === '::') return ALL_ADDRESSES;
  if (/(^|\.)localhost$/i.test(host)) return ['127.0.0.1', '::1'];
  return [...new Set((await lookup(host, { all: true })).map(({ address }) => address))];
}

async function addHttp(listeners: Listeners, host: string, port: number, certificate?: TlsFiles): Promise<number> {
  const timeouts = { requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: REQUEST_TIMEOUT_MS };
  const http = certificate
    ? createSecureServer({ ...timeouts, ...certificate, handshakeTimeout: REQUEST_TIMEOUT_MS })
    : createServer(timeouts);
  await once(http.listen({ host, port, ipv6Only: isIPv6(host), backlog: BACKLOG }), 'listening');
  listeners.http.push(http);
  return (http.address() as AddressInfo).port;
}

async function addUdp(listeners: Listeners, address: string, reuseAddr = false): Promise<void> {
  const ipv6Only = isIPv6(address);
  const udp = createSocket({ type: ipv6Only ? 'udp6' : 'udp4', ipv6Only, reuseAddr });
  listeners.udp.push(udp);
  await once(udp.bind(listeners.port, address), 'listening');
}

/** Those at which a visitor might reach it: not loopback, and not link-local. */
function machineAddresses(): string[] {
  try {
    const all = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
    // A floating address is often put on the loopback interface, so `internal` says nothing.
    return all.map(({ address }) => address).filter((address) => !/^(127\.|::1$|fe80:)/.test(address));
  } catch {
    // A sandbox may forbid the question.
    return [];
  }
}

/**
 * A socket on all addresses answers from whichever the system prefers, and a visitor's router drops an answer from
 * another than it asked. So where there are several, each gets a socket too. The general one serves any that come later.
 */
async function addStun(listeners: Listeners, address: string, ownAddresses?: string[]): Promise<void> {
  // This one shares its port with nobody, so it fails if another program has it.
  await addUdp(listeners, address);
  if (!ALL_ADDRESSES.includes(address)) return;
  const own = [...new Set(ownAddresses ?? machineAddresses())].filter((each) => isIPv6(each) === isIPv6(address));
  if (own.length < 2) return;
  await closeListeners({ http: [], udp: listeners.udp.splice(-1) });
  await onEach([address, ...own], (each) => addUdp(listeners, each, true));
}

/** Many machines have no IPv6, so only the first address must exist. */
async function onEach(addresses: string[], add: (address: string) => Promise<void>): Promise<void> {
  for (const [index, address] of addresses.entries()) {
    await add(address).catch((error) => {
      if (index === 0 || !NO_SUCH_ADDRESS.includes(codeOf(error))) throw error;
    });
  }
}

/** Resolves once the last connection has ended. */
export async function closeListeners({ http, udp }: Pick<Listeners, 'http' | 'udp'>): Promise<void> {
  await Promise.all([...http, ...udp].map((listener) => new Promise<unknown>((done) => listener.close(() => done(0)))));
}

/** Port 0 finds a number that is free for both protocols on every address. */
export async function listen(options: ListenOptions): Promise<Listeners> {
  const { host, stunHost = host, port, certificate, ownAddresses } = options;
  const addresses = await addressesOf(host);
  const stunAddresses = await addressesOf(stunHost);
  for (let attempt = 1; ; attempt++) {
    const listeners: Listeners = { port, localUrl: '', http: [], udp: [] };
    try {
      await onEach(addresses, async (address) => {
        listeners.port = await addHttp(listeners, address, listeners.port, certificate);
      });
      await onEach(stunAddresses, (address) => addStun(listeners, address, ownAddresses));
      // The certificate does not name this machine's own address, so the owner's commands get a plain port on loopback.
      const local = certificate || addresses[0] === '0.0.0.0' ? '127.0.0.1' : (addresses[0] as string);
      const localPort = certificate ? await addHttp(listeners, local, 0) : listeners.port;
      return { ...listeners, localUrl: `http://${isIPv6(local) ? `[${local}]` : local}:${localPort}/` };
    } catch (error) {
      await closeListeners(listeners);
      if (port !== 0 || codeOf(error) !== 'EADDRINUSE' || attempt === FREE_PORT_TRIES) throw error;
    }
  }
}
