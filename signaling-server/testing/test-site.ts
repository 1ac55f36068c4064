import { networkInterfaces } from 'node:os';
import { onTestFinished, vi } from 'vitest';
import { type RunningServer, type ServerOptions, startServer } from '../server';
import { startOrigin, type TestOrigin } from './test-origin';
import { TestPeer } from './test-peer';

export { expectedDigest, got } from './receipt';

export const SITE = 'https://example.org/';

/** Many containers have no IPv6, not even on loopback. */
export const HAS_IPV6 = Object.values(networkInterfaces()).some((each) =>
  each?.some(({ address }) => address === '::1'),
);

/** A server that lasts until the test ends. `SITE` is only a name: nothing is ever fetched from it. */
export async function startTestServer(options?: Partial<ServerOptions>): Promise<RunningServer> {
  const sites = [{ url: SITE, fetchFrom: 'http://127.0.0.1:0' }];
  const server = await startServer({ sites, host: 'localhost', port: 0, ...options });
  onTestFinished(server.close);
  return server;
}

export interface TestSite {
  origin: TestOrigin;
  server: RunningServer;
  first: TestPeer;
  second: TestPeer;
  join(): Promise<TestPeer>;
}

/** An origin, its server, and two visitors online. The notary is patient, so that a busy machine changes no answer. */
export async function startSite({
  root = '/',
  ...options
}: Partial<ServerOptions> & { root?: string } = {}): Promise<TestSite> {
  const origin = await startOrigin();
  const site = origin.url + root;
  const limits = { patienceMs: 30_000, silenceMs: Infinity, ...options.limits };
  const server = await startTestServer({ sites: [{ url: site }], ...options, limits });
  const join = (): Promise<TestPeer> => TestPeer.join(server.port, { site });
  return { origin, server, join, first: await join(), second: await join() };
}

/** Stops the clock, and gives a way to move it on. Timers and sockets stay real. */
export function freezeClock(): (byMs: number) => void {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.UTC(2030, 0, 1, 12) });
  onTestFinished(() => void vi.useRealTimers());
  return (byMs) => void vi.setSystemTime(Date.now() + byMs);
}
