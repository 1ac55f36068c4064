import { strFromU8, unzipSync } from 'fflate';
import { expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { TestOwner } from '../../signaling-server/testing/test-owner';
import { startTestServer } from '../../signaling-server/testing/test-site';
import { readScript } from '../init/script';
import { buildInstallation } from './installation';

const [site, server] = ['https://example.org/club/', 'https://flower.example.org/'];

async function install(choices = {}, options = {}) {
  const sites = [{ url: site, fetchFrom: 'http://127.0.0.1:0' }];
  const owner = new TestOwner(await startTestServer({ sites, buildInstallation, ...options }));
  const response = await owner.request(`api/install?${new URLSearchParams({ site, server, ...choices })}`);
  return { status: response.status, ...(await response.json()) };
}

it("gives a plugin the script for this server's lookup, and tags for the site's folder", async () => {
  const answer = await install({ site: 'https://www.example.org/club', consent: 'ask' }, { lookup: 'kelips' });
  expect(readScript(answer.script)).toMatchObject({ server: new URL(server), consent: 'ask', lookup: 'kelips' });
  expect(answer.site).toBe(site);
  expect(Object.values(answer.tags)).toEqual(Array(3).fill(expect.stringContaining('="/club/flower.js"')));
});

it.each([
  ['de_DE_formal', 'de'],
  ['zh_TW', 'zh-Hant'],
  ['cy', 'en'],
  ['', 'en'],
])('gives a site in "%s" the notice in %s', async (language, tag) => {
  expect((await install({ language })).script).toContain(`"lang":"${tag}"`);
});

it.each([
  [{ site: 'https://example.net' }, '--site https://example.net/'],
  [{ site: 'club' }, 'Name the site'],
  [{ server: '' }, 'has no scheme'],
  [{ consent: 'never' }, 'Choose from'],
  [{ privacyPolicy: 'javascript:alert(1)' }, 'cannot be'],
])('explains %j', async (choices, message) => {
  expect(await install(choices)).toEqual({ status: 400, message: expect.stringContaining(message) });
});

it('gives anyone the plugin, with the version of the package, and only the owner an installation', async () => {
  const { url } = new TestOwner(await startTestServer({ buildInstallation }));
  const files = unzipSync(new Uint8Array(await (await fetch(`${url}under/a/path/wordpress.zip`)).arrayBuffer()));
  expect(/Version: +(.*)/.exec(strFromU8(files['flower-cdn/flower-cdn.php']))[1]).toBe(manifest.version);
  expect((await fetch(`${url}api/install`)).status).toBe(401);
});
