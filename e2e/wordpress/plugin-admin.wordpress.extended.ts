// The plugin on real WordPress, by HTTP alone. plugin.wordpress.extended.ts has the browsers.
import { chmodSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { readScript } from '../../cli/init/script';
import { picture, SETTINGS, User } from './owner';
import { admin, connect, logInAdmin, purged, server, token, useSite, WORKS, wordpress } from './plugin-site';
import { ADMIN } from './site';

const UNREACHABLE = 'cannot be reached from this site';

test.describe.configure({ mode: 'serial' });

const asStranger = (path = '', init?: RequestInit) => fetch(wordpress.url + path, init);
const textOf = async (path = '') => (await asStranger(path)).text();
const tagIn = (html: string) => /(src|data-flower)="[^"]*flower\.js"/.exec(html)?.[0];
const scriptFile = () => join(wordpress.rootFolder, 'flower.js');
const command = (action: string) =>
  fetch(`${server.url}api/${action}`, { method: 'POST', headers: { Authorization: `Bearer ${token}` } });

async function deleteMedia(id: number): Promise<void> {
  await admin.follow('wp-admin/upload.php?mode=list', new RegExp(`action=delete&post=${id}&`));
}

test.describe('at the root, with pretty permalinks', () => {
  useSite({});

  test('bad settings are explained, kept in the form as text, and change nothing', async () => {
    for (const [form, cause] of [
      [{ server: '"><b>bold' }, 'not a server’s address'],
      [{ server: 'http://flower.invalid' }, 'must start with https://'],
      [{ server: wordpress.url }, 'does not answer as a Flower-CDN server (status 404)'],
      [{ token: '' }, 'Enter the server’s token'],
      [{ token: `${token}x` }, 'refuses the token'],
    ] as const) {
      const page = await connect(form);
      expect(page).toContain(cause);
      expect(page).not.toContain('<b>bold');
    }
    expect(await connect({ server: '"><b>bold' })).toContain('value="&quot;&gt;&lt;b&gt;bold"');
    expect([tagIn(await textOf()), (await asStranger('flower.js')).status]).toEqual([undefined, 404]);
  });

  test('a public site may not name a server that only its own machine can reach', async () => {
    const refusal = await wordpress.php(`add_filter('option_home', fn() => 'https://site.invalid', 99);
      foreach (['status', 'settings'] as $name) require WP_PLUGIN_DIR . "/flower-cdn/$name.php";
      return \\FlowerCDN\\save(['server' => '${server.url}'])->get_error_message();`);
    expect(refusal).toContain('their own machine');
  });

  test("the dashboard's address will do, and the token is never shown", async () => {
    const page = await connect({ server: `${server.url}dashboard/` });
    expect(page).toContain(WORKS);
    expect(page + (await textOf()) + (await textOf('flower.js'))).not.toContain(token);
    expect(readScript(await textOf('flower.js'))).toMatchObject({ server: new URL(server.url), consent: 'notice' });
    expect(tagIn(await textOf())).toBe('src="/flower.js"');
  });

  test('the saved token is kept for its own server, and sent to no other', async () => {
    expect(await connect({ token: '', consent: 'ask' })).toContain(WORKS);
    expect(readScript(await textOf('flower.js')).consent).toBe('ask');
    expect(await connect({ token: '', server: `${server.url}other/` })).toContain('Enter the server’s token');
  });

  test('the inline tag comes before every other script and style', async () => {
    await connect({ first_view: 'peers' });
    expect(/<(script|style)[^>]*>/.exec(await textOf())[0]).toContain(`data-server="${server.url}"`);
    await connect();
  });

  test('only an admin may save, and only from the form', async () => {
    await wordpress.php(`foreach (['editor', 'subscriber'] as $role)
      wp_insert_user(['user_login' => $role, 'user_pass' => '${ADMIN.password}', 'role' => $role]);`);
    const form = { server: server.url, token, consent: 'manual' };
    const editor = await User.logIn(wordpress, 'editor');
    const answers = [editor.http.get(SETTINGS), ...[editor, admin].map(({ http }) => http.post(SETTINGS, { form }))];
    expect((await Promise.all(answers)).map((answer) => answer.status())).toEqual([403, 403, 403]);
    expect(readScript(await textOf('flower.js')).consent).toBe('notice');
  });

  test('the tag is on public pages only, and for members only if the owner says so', async () => {
    const [editor, member] = [await User.logIn(wordpress, 'editor'), await User.logIn(wordpress, 'subscriber')];
    await wordpress.php(
      `wp_insert_post(['post_title' => 'Locked', 'post_status' => 'publish', 'post_password' => 'hay']);`,
    );
    const hasTag = async (pages: Promise<string>[]) => (await Promise.all(pages)).map((html) => !!tagIn(html));
    const homes = () => hasTag([member, editor, admin].map((user) => user.read('')));
    expect(await hasTag(['hello-world/', 'locked/', 'wp-login.php', 'feed/'].map(textOf))).toEqual([
      true,
      false,
      false,
      false,
    ]);
    expect(await homes()).toEqual([false, false, false]);
    await connect({ members: 'yes' });
    expect(await homes()).toEqual([true, false, false]);
    expect(await hasTag([member.read('wp-admin/'), admin.read('wp-admin/post-new.php')])).toEqual([false, false]);
  });

  test("the daily refresh takes up the site's language and privacy policy, and rewrites no file for nothing", async () => {
    const refresh = `do_action('flower_cdn_refresh'); return wp_get_schedule('flower_cdn_refresh');`;
    const { ino } = statSync(scriptFile());
    expect([await wordpress.php(refresh), statSync(scriptFile()).ino]).toEqual(['daily', ino]);
    await wordpress.php(`add_filter('locale', fn() => 'de_DE_formal');
      wp_publish_post(get_option('wp_page_for_privacy_policy')); ${refresh}`);
    expect(await textOf('flower.js')).toMatch(/"lang":"de".*"url":"http:[^"]+\/privacy-policy\/"/);
  });

  test('WordPress suggests the paragraph of docs/security.md', async () => {
    const [paragraph] = /(?<=^> )To keep our costs.*/m.exec(readFileSync('docs/security.md', 'utf8'));
    expect(await admin.read('wp-admin/options-privacy.php?tab=policyguide')).toContain(
      paragraph.replace(/\[(.*?)\]/, '<a href="#flower-cdn">$1</a>'),
    );
  });

  test('a picture is purged in every size when it is replaced or deleted, and not before', async () => {
    const id = await admin.upload('prairie-été.jpg', picture('summer'));
    const [url, sizes] = (await wordpress.php(`wp_update_post(['ID' => ${id}, 'post_excerpt' => 'A caption']);
      return [wp_get_attachment_url(${id}), array_column(wp_get_attachment_metadata(${id})['sizes'], 'file')];`)) as [
      string,
      string[],
    ];
    expect([purged, sizes.length > 1]).toEqual([[], true]);
    const prefix = new URL(url).pathname.replace('.jpg', '*');

    // As plugins that replace media do it.
    await wordpress.php(`copy(ABSPATH . 'wp-admin/images/w-logo-blue.png', get_attached_file(${id}));
      wp_update_attachment_metadata(${id}, wp_generate_attachment_metadata(${id}, get_attached_file(${id})));`);
    expect(purged).toEqual([prefix]);
    await deleteMedia(id);
    await expect.poll(() => purged).toEqual([prefix, prefix]);
  });

  test('new details of files that have not changed purge nothing', async () => {
    const id = await admin.upload('poppy.jpg', picture('poppy'));
    await wordpress.php(`$_SERVER['REQUEST_TIME'] += DAY_IN_SECONDS;
      wp_update_attachment_metadata(${id}, ['checked' => true] + wp_get_attachment_metadata(${id}));`);
    expect(purged).toEqual([]);
  });

  test('a picture that WordPress has scaled down is purged under its first name', async () => {
    await wordpress.php(`add_filter('big_image_size_threshold', fn() => 400);
      copy(current(glob(wp_upload_dir()['path'] . '/poppy.jpg')), $file = wp_tempnam());
      update_option('large', media_handle_sideload(['name' => 'large.jpg', 'tmp_name' => $file]));`);
    expect(await wordpress.php(`return wp_get_attachment_url(get_option('large'));`)).toMatch(/large-scaled\.jpg$/);
    await wordpress.php(`wp_delete_attachment(get_option('large'), true);`);
    expect(purged).toEqual([expect.stringMatching(/\/large\*$/)]);
  });

  test('many deletions at once become one purge', async () => {
    const ids = await wordpress.php(`return array_map(fn($n) => wp_insert_attachment([], "$n.pdf"), range(1, 11));`);
    await wordpress.php(`foreach (${JSON.stringify(ids)} as $id) wp_delete_attachment($id, true);`);
    expect(purged).toEqual(['/*']);
  });

  test('with the server down the site works, the page says so, and a purge waits', async () => {
    const id = await admin.upload('winter.jpg', picture('winter'));
    await server.stop();
    await deleteMedia(id);
    expect(await admin.read(SETTINGS)).toMatch(new RegExp(`${UNREACHABLE}.*has not yet heard`));
    expect([tagIn(await textOf()), (await asStranger('flower.js')).status]).toEqual(['src="/flower.js"', 200]);
    await server.start();
    await wordpress.php(`if (wp_next_scheduled('flower_cdn_purge')) do_action('flower_cdn_purge');`);
    expect(purged).toEqual([expect.stringMatching(/\/winter\*$/)]);
    expect(await admin.read(SETTINGS)).toContain(WORKS);
  });

  test('a pause is named', async () => {
    await command('pause');
    expect(await admin.read(SETTINGS)).toContain('Sharing is paused');
    await command('resume');
  });

  test("someone else's flower.js is neither replaced nor deleted", async () => {
    writeFileSync(scriptFile(), 'drawPetals()');
    expect(await connect()).toContain('Visitors do not get our script');
    await admin.switchPlugin('deactivate');
    expect(await textOf('flower.js')).toBe('drawPetals()');
    rmSync(scriptFile());
  });

  test('where the root cannot be written, WordPress answers for flower.js', async () => {
    chmodSync(wordpress.rootFolder, 0o555);
    await admin.switchPlugin('activate');
    expect([await connect(), existsSync(scriptFile())]).toEqual([expect.stringContaining(WORKS), false]);
    const answer = await asStranger('flower.js', { redirect: 'manual' });
    expect(answer.headers.get('content-type')).toMatch(/^text\/javascript/);
    expect(readScript(await answer.text()).server.href).toBe(server.url);
    const headers = { 'If-None-Match': answer.headers.get('etag') };
    expect((await asStranger('flower.js', { headers })).status).toBe(304);
    await admin.switchPlugin('deactivate');
    expect((await asStranger('flower.js')).status).toBe(404);
    chmodSync(wordpress.rootFolder, 0o755);
  });
});

test.describe('under a path, with plain permalinks and WordPress in a folder of its own', () => {
  useSite({ path: '/club/', core: 'wp/', permalinks: 'plain' }, 'stun:stun.invalid:3478');

  test('where flower.js can be neither written nor answered for, the owner is told and can download it', async () => {
    chmodSync(wordpress.rootFolder, 0o555);
    expect(await connect()).toContain(`Visitors do not get our script at ${wordpress.url}flower.js`);
    expect(readScript(await admin.follow(SETTINGS, /action=flower_cdn_script/)).server.href).toBe(server.url);
    chmodSync(wordpress.rootFolder, 0o755);
  });

  test('flower.js, both tags and purges are under the path', async () => {
    expect(await connect({ first_view: 'peers' })).toContain(WORKS);
    expect(tagIn(await textOf('?p=1'))).toBe('data-flower="/club/flower.js"');
    await connect();
    expect(tagIn(await textOf('?p=1'))).toBe('src="/club/flower.js"');
    expect(readScript(await textOf('flower.js')).server.href).toBe(server.url);
    await deleteMedia(await admin.upload('hay.jpg', picture('summer')));
    await expect.poll(() => purged).toEqual([expect.stringMatching(/^\/club\/wp\/wp-content\/uploads\/.*hay\*$/)]);
  });

  test('the suggested paragraph names an outside STUN server', async () => {
    expect(await admin.read('wp-admin/options-privacy.php?tab=policyguide')).toContain('contacts stun.invalid, which');
  });

  test('deactivating takes flower.js away, activating brings it back, and deleting leaves nothing', async () => {
    await admin.switchPlugin('deactivate');
    expect([tagIn(await textOf()), (await asStranger('flower.js')).status]).toEqual([undefined, 404]);
    await admin.switchPlugin('activate');
    expect(await admin.read(SETTINGS)).toContain(WORKS);
    await admin.switchPlugin('deactivate');
    const left = await wordpress.php(`delete_plugins(['flower-cdn/flower-cdn.php']); global $wpdb;
      return $wpdb->get_col("SELECT option_name FROM $wpdb->options WHERE CONCAT(option_name, option_value) RLIKE 'flower_cdn'");`);
    expect(left).toEqual([]);
  });
});

test.describe('on a multisite network', () => {
  useSite({});

  test('only a network admin connects a site, WordPress answers for flower.js, and deleting forgets it', async () => {
    await wordpress.php(`global $wpdb; require_once ABSPATH . 'wp-admin/includes/upgrade.php';
      foreach ($wpdb->tables('ms_global') as $name => $table) $wpdb->$name = $table;
      install_network();
      populate_network(1, $_SERVER['HTTP_HOST'], 'webmaster@example.org', 'Meadows');
      wp_insert_user(['user_login' => 'local', 'user_pass' => '${ADMIN.password}', 'role' => 'administrator']);`);
    const config = join(wordpress.coreFolder, 'wp-config.php');
    const network = `<?php define('MULTISITE', true); define('SUBDOMAIN_INSTALL', false);`;
    writeFileSync(config, readFileSync(config, 'utf8').replace('<?php', network));
    await expect(async () => {
      await logInAdmin();
      expect(await admin.read('wp-admin/')).toContain('Network Admin');
    }).toPass({ timeout: 15_000 });

    expect((await (await User.logIn(wordpress, 'local')).http.get(SETTINGS)).status()).toBe(403);
    expect([await connect(), existsSync(scriptFile())]).toEqual([expect.stringContaining(WORKS), false]);
    const forget = `uninstall_plugin('flower-cdn/flower-cdn.php'); return get_option('flower_cdn_token');`;
    expect(await wordpress.php(forget)).toBe(false);
  });
});
