import type { LookupName } from '../../core/lookup/lookup';
import { type Build, CURRENT } from '../harness/builds';
import type { Origin } from '../harness/origin';
import { expect, pageWith, randomBody, randomPicture } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { LOOKUP, type VisitorOptions, type World } from '../harness/world';
import { expectFromPeers, idOf, member, offering } from '../scenes';
import { RELEASE_SCRIPT } from './pinned-release';

export type Version = 'release' | 'today';

const SCRIPTS: Record<Version, Pick<Build, 'buildScript'>> = { release: RELEASE_SCRIPT, today: CURRENT };

/** One version's `flower.js`, marked so that a test can tell which a page or a worker runs. */
export async function scriptOf(version: Version, world: World, lookup: LookupName = LOOKUP): Promise<string> {
  const script = await SCRIPTS[version].buildScript({ server: world.server.url, consent: 'notice', lookup });
  return `self.scriptVersion = '${version}';\n${script}`;
}

/** Gives a way to start visitors who each get one version's `flower.js`, whenever they ask for it. */
export async function mixVersions(world: World, origin: Origin, lookup?: LookupName) {
  const scripts = { release: await scriptOf('release', world, lookup), today: await scriptOf('today', world, lookup) };
  origin.set('/flower.js', (request, response) => {
    const script = request.headers.cookie?.includes('version=release') ? scripts.release : scripts.today;
    response
      .writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'private, max-age=3600' })
      .end(script);
  });
  return async (version: Version, path?: string): Promise<Visitor> => {
    const cookie = { name: 'version', value: version, domain: 'localhost', path: '/', expires: -1 };
    const options: VisitorOptions = { contextOptions: { storageState: { cookies: [cookie], origins: [] } } };
    const visitor = await member(world, options, path);
    expect(await visitor.page.evaluate('scriptVersion')).toBe(version);
    return visitor;
  };
}

/** A page with a picture, a stylesheet that travels deflated, and a file that is streamed. */
const albumOf = (name: string) => ({
  [`/${name}.bmp`]: randomPicture(200_000, name),
  [`/${name}.css`]: `.${name} { color: green }\n`.repeat(6_000),
  [`/${name}.zip`]: randomBody(1_200_000, name),
  [`/${name}.html`]: pageWith(
    `<img src="${name}.bmp"><a href="${name}.zip">Archive</a>`,
    `<link rel="stylesheet" href="${name}.css">`,
  ),
});

export const ALBUMS = { ...albumOf('spring'), ...albumOf('autumn') };

/** The giver views an album, and then the taker gets all its files from the giver. */
export async function expectShared(album: string, giver: Visitor, taker: Visitor, origin: Origin): Promise<void> {
  const [picture, style, archive] = ['bmp', 'css', 'zip'].map((kind) => `/${album}.${kind}`);
  await giver.join(`/${album}.html`);
  await giver.download(archive);
  await offering(giver, [picture, style, archive]);

  await expectFromPeers(taker, origin, style, ALBUMS[style]);
  await expectFromPeers(taker, origin, archive, ALBUMS[archive]);
  await taker.join(`/${album}.html`);
  expect(await taker.page.evaluate('document.images[0].naturalWidth')).toBe(260);
  expect(origin.bytesSent(picture), 'to the giver only').toBe(ALBUMS[picture].length);
  const { files } = await taker.stats();
  expect(files.find(({ path }) => path === archive)?.holders).toEqual([await idOf(giver)]);
}
