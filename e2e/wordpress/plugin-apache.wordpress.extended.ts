// The plugin's rules in .htaccess, on real Apache.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { startWith } from '../first-view/web-servers';
import { runApache } from '../programs/apache';
import { admin, connect, useSite, WORKS, wordpress } from './plugin-site';

test.describe.configure({ mode: 'serial' });

test.describe('with Apache sending its files', () => {
  useSite({});

  const OWN_RULE = '# The owner’s own\n<IfModule mod_deflate.c>\nSetOutputFilter DEFLATE\n</IfModule>\n';
  const htaccess = () => join(wordpress.rootFolder, '.htaccess');
  const writeHtaccess = (text: string) =>
    wordpress.php(`file_put_contents('${htaccess()}', base64_decode('${Buffer.from(text).toString('base64')}'));`);
  const addRewriteRules = () =>
    wordpress.php(`add_filter('got_rewrite', '__return_true'); $_SERVER['SCRIPT_FILENAME'] = ABSPATH . 'index.php';
      save_mod_rewrite_rules();`);

  /** How flower.js comes, and the status of a browser's check of it at the next click. */
  async function askTwice(allowOverride = 'FileInfo', modules = ['rewrite', 'deflate']) {
    const root = wordpress.rootFolder;
    const site = `DocumentRoot ${root}\n<Directory ${root}>\nAllowOverride ${allowOverride}\n</Directory>`;
    const apache = await startWith((folder, _, port) => runApache(folder, port, modules, site));
    try {
      const { headers } = await fetch(`${apache.url}flower.js`);
      const check = { 'If-Modified-Since': headers.get('last-modified') };
      if (headers.has('etag')) check['If-None-Match'] = headers.get('etag');
      return [headers.get('content-encoding'), (await fetch(`${apache.url}flower.js`, { headers: check })).status];
    } finally {
      await apache.stop();
    }
  }

  test('no .htaccess is made, and one without WordPress’s rewrite rules is left alone', async () => {
    rmSync(htaccess(), { force: true });
    expect([await connect(), existsSync(htaccess())]).toEqual([expect.stringContaining(WORKS), false]);
    await writeHtaccess(OWN_RULE);
    await connect();
    expect(readFileSync(htaccess(), 'utf8')).toBe(OWN_RULE);
  });

  test('flower.js is not sent again at each click, until the plugin takes its rules away', async () => {
    await addRewriteRules();
    const before = readFileSync(htaccess(), 'utf8');
    expect(await askTwice()).toEqual(['gzip', 200]);
    await wordpress.php(`do_action('flower_cdn_refresh');`);
    expect(await askTwice()).toEqual(['gzip', 304]);

    await admin.switchPlugin('deactivate');
    const after = readFileSync(htaccess(), 'utf8');
    expect([after.startsWith(before), after.includes('flower.js')]).toEqual([true, false]);
  });

  test('flower.js is compressed on a host that compresses nothing', async () => {
    await writeHtaccess('');
    await addRewriteRules();
    await admin.switchPlugin('activate');
    expect(await askTwice()).toEqual(['gzip', 304]);
  });

  test('a host that has no rewriting, and forbids our rules, still serves the site', async () => {
    expect(await askTwice('AuthConfig', ['deflate'])).toEqual([null, 304]);
  });
});
