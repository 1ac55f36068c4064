import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { UsageError } from '../usage-error';

const DEFAULT_PORT = 8080;
const NEARBY_PORTS = 10;
const NO_IPV6 = ['EADDRNOTAVAIL', 'EAFNOSUPPORT'];

/** A browser may take `localhost` for either, so a port is free only if it is free on both. */
const LOOPBACK = ['127.0.0.1', '::1'];

export interface Listener {
  port: number;
  close(): Promise<void>;
}

async function listenOn(handler: RequestListener, hosts: string[], port: number): Promise<Listener> {
  const servers: Server[] = [];
  const close = async (): Promise<void> => {
    const closed = servers.map((server) => once(server.close(), 'close'));
    for (const server of servers) server.closeAllConnections();
    await Promise.all(closed);
  };
  let bound = port;
  for (const host of hosts) {
    // As long as nginx waits. Node's five seconds would add handshakes that a real host does not cost.
    const server = createServer({ keepAliveTimeout: 75_000 }, handler);
    try {
      await once(server.listen(bound, host), 'listening');
    } catch (error) {
      if (host === '::1' && NO_IPV6.includes((error as NodeJS.ErrnoException).code ?? '')) continue;
      await close();
      throw error;
    }
    servers.push(server);
    bound = (server.address() as AddressInfo).port;
  }
  return { port: bound, close };
}

/** Listens on the given port, or else on the first free one from 8080 on. */
export async function listen(handler: RequestListener, port?: number, host?: string): Promise<Listener> {
  const ports = port === undefined ? [...Array.from({ length: NEARBY_PORTS }, (_, i) => DEFAULT_PORT + i), 0] : [port];
  let cause = '';
  for (const candidate of ports) {
    try {
      return await listenOn(handler, host ? [host] : LOOPBACK, candidate);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EADDRINUSE' && code !== 'EACCES') throw error;
      cause = code === 'EACCES' ? 'needs administrator rights' : 'is already in use';
    }
  }
  throw new UsageError(`Port ${port} ${cause}. Give another with --port, or leave --port out to get a free one.`);
}
