import type { IncomingHttpHeaders } from 'node:http';
import type { Summary } from '../../signaling-server/owner/summary';
import { TestOwner } from '../../signaling-server/testing/test-owner';
import type { Origin } from '../harness/origin';
import { test as base, pageWith } from '../harness/test';
import type { Files, World, WorldOptions } from '../harness/world';
import { type Launch, MirrorProcess } from './mirror-process';

export const MIRROR_TOKEN = 'a phrase for the Ümläut society';
export const OWNER_TOKEN = 'the-owner-of-the-test-site';

/** A page that embeds these files and loads none, so that the notary may fetch them before any visitor has. */
export const pageNaming = (paths: string[]): string =>
  pageWith(paths.map((path) => `<video preload="none" src="${path}"></video>`).join(''));

/** A site whose server admits mirrors, and the mirrors' processes. */
export class Mirrored {
  readonly mirrors: MirrorProcess[] = [];
  origin!: Origin;

  constructor(private readonly world: World) {}

  async start(files: Files, options?: WorldOptions): Promise<Origin> {
    this.origin = await this.world.start(files, { mirrorToken: MIRROR_TOKEN, token: OWNER_TOKEN, ...options });
    return this.origin;
  }

  /** It has yet to be started. */
  mirror(flags: string[] = [], launch?: Launch): MirrorProcess {
    const place = ['--server', this.world.server.url, '--site', this.origin.url, '--token', MIRROR_TOKEN];
    const mirror = new MirrorProcess([...place, ...flags], launch);
    this.mirrors.push(mirror);
    return mirror;
  }

  get owner(): TestOwner {
    return new TestOwner({ port: this.world.server.port, token: OWNER_TOKEN });
  }

  /** As the dashboard shows them. */
  async online(): Promise<NonNullable<Summary['mirrors']>> {
    return (await this.owner.summary()).mirrors ?? [];
  }

  /** By the origin's own log. */
  bytesSent(paths: string[], to: 'mirrors' | 'browsers'): number {
    // Chromium does not let a tab name itself.
    const isMirror = (headers: IncomingHttpHeaders): boolean =>
      !!headers['user-agent']?.endsWith('(mirror)') || headers['sec-fetch-mode'] === 'same-origin';
    return paths
      .flatMap((path) => this.origin.requests(path))
      .filter(({ headers }) => isMirror(headers) === (to === 'mirrors'))
      .reduce((sum, { bytes }) => sum + bytes, 0);
  }
}

export const test = base.extend<{ site: Mirrored }>({
  site: async ({ world }, use, info) => {
    const site = new Mirrored(world);
    await use(site);
    if (info.status !== info.expectedStatus) for (const { output } of site.mirrors) console.log(output);
    await Promise.all(site.mirrors.map((mirror) => mirror.remove()));
  },
});
