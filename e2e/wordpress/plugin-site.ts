// A WordPress with the plugin installed, its server and its admin, for one group of tests at a time.
import { expect, test } from '@playwright/test';
import { buildInstallation } from '../../cli/serve/installation';
import { Signaling } from '../harness/signaling';
import { User } from './owner';
import { type Layout, WordPress } from './site';

export const token = 'the-token-of-the-owner';
export const WORKS = 'Flower-CDN is on.';

export let wordpress: WordPress;
export let server: Signaling;
export let admin: User;
export let purged: string[];

export async function logInAdmin(): Promise<void> {
  admin = await User.logIn(wordpress);
}

export function useSite(layout: Layout, stunUrl?: string): void {
  test.beforeAll(async () => {
    wordpress = new WordPress({ ...layout, hasTag: false });
    await wordpress.start();
    const info = ({ path, prefix }, message) => message === 'Purged' && purged.push(path + (prefix ? '*' : ''));
    const log = { info, warn() {}, error() {} };
    server = new Signaling({ sites: [{ url: wordpress.url }], token, buildInstallation, log, stunUrl });
    await server.start();
    await logInAdmin();
    await admin.installPlugin(Buffer.from(await (await fetch(`${server.url}wordpress.zip`)).arrayBuffer()));
  });
  test.beforeEach(() => {
    purged = [];
  });
  test.afterEach(() => expect(wordpress.pluginErrors).toEqual([]));
  test.afterAll(() => Promise.all([server.stop(), wordpress.stop()]));
}

export const connect = (form = {}) => admin.save({ server: server.url, token, ...form });
