import { buildScript } from '../../cli/init/script';
import type { LookupName } from '../../core/lookup/lookup';
import { Origin } from '../harness/origin';
import { test as base } from '../harness/test';
import type { Files } from '../harness/world';
import { PATIENT } from '../scenes';
import { ServerProcess } from './server-process';

const PATIENT_FLAGS = Object.entries(PATIENT).flatMap(([name, value]) => ['--set', `${name}=${value}`]);

/** A site whose servers are processes of their own, as an owner runs them. */
export class Installation {
  readonly site = new Origin();
  private readonly servers: ServerProcess[] = [];

  async addServer(...flags: string[]): Promise<ServerProcess> {
    const server = new ServerProcess(['--site', this.site.url, ...PATIENT_FLAGS, ...flags]);
    this.servers.push(server);
    await server.start();
    return server;
  }

  /** `port` is where visitors reach a server. */
  async publish(files: Files, port: number, lookup?: LookupName): Promise<void> {
    this.site.set('/flower.js', await buildScript({ server: `http://localhost:${port}/`, consent: 'notice', lookup }));
    for (const [path, route] of Object.entries(files)) this.site.set(path, route);
  }

  async close(): Promise<void> {
    await Promise.all([this.site.stop(), ...this.servers.map((server) => server.remove())]);
  }
}

export const test = base.extend<{ installation: Installation }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  installation: async ({}, use) => {
    const installation = new Installation();
    await installation.site.start();
    await use(installation);
    await installation.close();
  },
});
