import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { fail, npm, run } from '../../../scripts/programs.mjs';
import type { Lab, Side } from '../../lab/lab';
import { cacheFolder } from '../cache-folder';
import { FILE_PATH } from './stream-file';

const VERSION = '2.8.5';
const TRACKER_VERSION = '11.2.3';
const TRACKER_PORT = 8000;
const BUNDLE = 'package/dist/webtorrent.min.js';
const ANNOUNCE_MS = 1_500;

const installed = (path: string): string => join(cacheFolder(`webtorrent-${VERSION}`), path);

/** Its published browser bundle, and its tracker. The tracker needs none of its native addons, so none is built. */
export function installWebTorrent(sides: Side[]): void {
  if (!sides.includes('webtorrent') || existsSync(installed(BUNDLE))) return;
  const options = { cwd: installed('.'), stdio: ['ignore', 2, 2] as ['ignore', 2, 2] };
  writeFileSync(installed('package.json'), '{ "private": true }');
  const quietly = ['--silent', '--ignore-scripts', '--prefix', options.cwd];
  const done =
    npm(['install', ...quietly, `bittorrent-tracker@${TRACKER_VERSION}`], options) &&
    npm(['pack', ...quietly, `webtorrent@${VERSION}`], options) &&
    run('tar', ['xzf', `webtorrent-${VERSION}.tgz`, BUNDLE], options);
  if (!done) fail('WebTorrent could not be installed. To go without it, add: --only plain flower');
}

const PAGE = `<!doctype html><link rel="icon" href="data:,"><script type="module">
  import WebTorrent from '/webtorrent.js';
  const client = new WebTorrent({ dht: false, lsd: false, tracker: { rtcConfig: { iceServers: [] } } });
  const options = { announce: ['ws://localhost:${TRACKER_PORT}'] };
  window.seed = async () => {
    const file = new File([await (await fetch('${FILE_PATH}')).blob()], 'file.bin');
    return new Promise((done) => client.seed(file, options, (torrent) => done([...torrent.torrentFile])));
  };
  window.add = (torrentFile) => new Promise((done, failed) => {
    const startMs = performance.now();
    client.add(new Uint8Array(torrentFile), options).on('done', () => done(performance.now() - startMs));
    setTimeout(failed, 120000, new Error('WebTorrent did not finish in two minutes.'));
  });
</script>`;

/** The time from `add` to `done`, in ms, for a visitor who already has the library and the torrent file. */
export async function torrentTransfer(lab: Lab, file: Buffer, holders: number): Promise<number> {
  const { default: Tracker } = await import(pathToFileURL(installed('node_modules/bittorrent-tracker/server.js')).href);
  await new Promise((ready) => new Tracker({ udp: false, http: false, stats: false }).listen(TRACKER_PORT, ready));
  await lab.serve({ 'index.html': PAGE, 'webtorrent.js': readFileSync(installed(BUNDLE)), [FILE_PATH]: file });
  const [visitor, ...seeders] = await lab.browsers(holders + 1);
  let torrentFile: number[] = [];
  for (const seeder of seeders) {
    await seeder.open();
    torrentFile = await seeder.page.evaluate('seed()');
  }
  await visitor.open();
  await sleep(ANNOUNCE_MS);
  return visitor.page.evaluate(`add(${JSON.stringify(torrentFile)})`);
}
