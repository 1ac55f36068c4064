import { TestOwner } from '../../../signaling-server/testing/test-owner';
import { pageWith, randomBody, randomPicture } from '../../harness/bodies';
import type { Build } from '../../harness/builds';
import { Origin } from '../../harness/origin';

/** Only a name: its server reads it from loopback, so that what it saves does not depend on a port. */
export const SITE = 'https://example.org/';
export const MIRROR_TOKEN = 'for-volunteers';

export const PICTURE = '/team.bmp';
export const STYLE = '/style.css?ver=2';
export const LEAFLET = '/Billet%20%C3%A9t%C3%A9.pdf';

/** The files that the pinned server, mirror and visitor hold. The picture has two chunks. */
export const FILES = {
  [PICTURE]: randomPicture(68_000),
  [STYLE]: Buffer.from('body { color: green }'),
  [LEAFLET]: randomBody(3_000),
};

const DATED = { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' };

export const SMALL_SITE = {
  ...Object.fromEntries(Object.entries(FILES).map(([path, body]) => [path, { body, headers: DATED }])),
  '/': pageWith(`<img src="${PICTURE}"><a href="${LEAFLET}">Leaflet</a>`, `<link rel="stylesheet" href="${STYLE}">`),
  '/blank.html': pageWith(),
  '/files.txt': Object.keys(FILES).join('\n'),
};

/** One version's server for the small site, and the site itself. */
export async function withServer<Result>(
  build: Pick<Build, 'startServer' | 'buildScript'>,
  dataDir: string | undefined,
  use: (port: number, owner: TestOwner, origin: Origin) => Promise<Result>,
): Promise<Result> {
  const origin = new Origin();
  for (const [path, body] of Object.entries(SMALL_SITE)) origin.set(path, body);
  await origin.start();
  try {
    const server = await build.startServer({
      sites: [{ url: SITE, fetchFrom: origin.url }],
      host: '127.0.0.1',
      port: 0,
      dataDir,
      mirrorToken: MIRROR_TOKEN,
      settings: { maxHolders: 4, pages: 'never', kelips: { partners: 2 } },
      exclude: ['/members/'],
      limits: { patienceMs: 30_000 },
      buildScript: build.buildScript,
    });
    return await use(server.port, new TestOwner(server), origin).finally(server.close);
  } finally {
    await origin.stop();
  }
}
