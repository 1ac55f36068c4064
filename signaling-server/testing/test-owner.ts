import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Action, Outcome, OwnerCommand } from '../owner/commands';
import type { Summary } from '../owner/summary';

/** The owner of a server on loopback, with its token. */
export class TestOwner {
  readonly url: string;
  readonly #token: string;

  constructor({ port, token }: { port: number; token: string }) {
    this.url = `http://127.0.0.1:${port}/`;
    this.#token = token;
  }

  request(route: string, init?: RequestInit): Promise<Response> {
    return fetch(this.url + route, { ...init, headers: { Authorization: `Bearer ${this.#token}` } });
  }

  async summary(query = ''): Promise<Summary> {
    return (await this.request(`api/summary?${query}`)).json();
  }

  async command(action: Action, command: OwnerCommand = {}): Promise<Outcome & { status: number }> {
    const response = await this.request(`api/${action}`, { method: 'POST', body: JSON.stringify(command) });
    return { status: response.status, ...(await response.json()) };
  }

  async metrics(): Promise<string> {
    return (await this.request('metrics')).text();
  }
}

/** `onEnd` registers the folder's removal with the test runner. */
export function temporaryFolder(onEnd: (cleanUp: () => void) => void): string {
  const folder = mkdtempSync(join(tmpdir(), 'flower-test-'));
  onEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
