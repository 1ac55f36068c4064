import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { UNDER_TEST } from '../harness/builds';
import { expect, randomBody, sha256, test } from '../harness/test';
import { Nginx } from '../programs/nginx';
import { freePort, startProgram, stopProgram } from '../programs/programs';
import { offering } from '../scenes';
import { follow, save } from '../worker/looking';
import { arrival } from './gallery';

const PROGRAM = '/usr/share/mediawiki';
const REPORT = randomBody(400_000);

const SETTINGS = `
  $wgUploadPath = '/uploads';
  $wgHashedUploadDirectory = false;
  $wgEnableUploads = true;
  $wgNoFollowLinks = false;
  $wgPingback = false;
  $wgHooks['BeforePageDisplay'][] = fn($page) => $page->addHeadItem('flower', '<script async src="/flower.js"></script>');`;

/** Debian's MediaWiki on SQLite, whose main page links to an uploaded picture's page and to a download. */
function installWiki({ folder, root, url }: Nginx, env: NodeJS.ProcessEnv): void {
  const run = (script: string, args: string[], input = '') =>
    execFileSync('php', [`${PROGRAM}/maintenance/${script}.php`, ...args], { env: { ...process.env, ...env }, input });
  const place = [
    '--dbtype=sqlite',
    `--dbpath=${folder}/data`,
    `--confpath=${folder}`,
    '--scriptpath=',
    '--skins=Vector',
  ];
  run('install', [...place, `--server=${url.slice(0, -1)}`, '--pass=meadow-hay-in-july', 'Meadow', 'Webmaster']);
  appendFileSync(join(folder, 'LocalSettings.php'), `${SETTINGS} $wgUploadDirectory = '${root}/uploads';`);
  mkdirSync(join(folder, 'new'));
  const noise = `$i = imagecreatetruecolor(200, 200);
    for ($n = 0; $n < 40000; $n++) imagesetpixel($i, $n % 200, intdiv($n, 200), mt_rand(0, 0xffffff));
    imagepng($i, '${folder}/new/Garden.png');`;
  execFileSync('php', ['-r', noise]);
  run('importImages', [`${folder}/new`]);
  run('edit', ['Main Page'], `[[:File:Garden.png|Garden]] [${url}report.zip Report]`);
}

test("on MediaWiki, a picture's own page and a linked download come from peers", async ({ world }) => {
  const nginx = new Nginx();
  const port = await freePort();
  const env = { MW_CONFIG_FILE: join(nginx.folder, 'LocalSettings.php') };
  await nginx.start(`location / { try_files $uri @wiki; }
    location @wiki { proxy_pass http://127.0.0.1:${port}; proxy_set_header Host $http_host; }`);
  nginx.set('/report.zip', REPORT);
  installWiki(nginx, env);
  const php = startProgram('php', ['-q', '-S', `127.0.0.1:${port}`, '-t', PROGRAM], env);
  try {
    const site = { url: nginx.url };
    await world.start({}, { sites: [site] });
    nginx.set('/flower.js', await UNDER_TEST.buildScript({ server: world.server.url, consent: 'notice' }));
    await expect(() => fetch(`http://127.0.0.1:${port}/index.php/Main_Page`)).toPass({ timeout: 15_000 });
    const [second, first] = [await arrival(world, { site }), await arrival(world, { site })];
    await save(first.page, 'Report');
    await follow(first.page, 'Garden');
    const picture = (await first.page.locator('#file img').getAttribute('src')) as string;
    await offering(first, ['/report.zip', picture]);
    const before = [nginx.bytesSent('/report.zip'), nginx.bytesSent(picture)];

    expect(await save(second.page, 'Report')).toEqual(['report.zip', sha256(REPORT)]);
    await follow(second.page, 'Garden');
    expect(await second.page.locator('#file img').evaluate((image) => image.naturalWidth)).toBe(200);
    expect([nginx.bytesSent('/report.zip'), nginx.bytesSent(picture)]).toEqual(before);
  } finally {
    await stopProgram(php);
    await nginx.stop();
  }
});
