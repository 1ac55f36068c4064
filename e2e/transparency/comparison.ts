import { expect, pageWith } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { VisitorOptions, World } from '../harness/world';
import { member, offering } from '../scenes';

export interface Site {
  url: string;
  set(path: string, body: Buffer | string): void;
  bytesSent(path: string): number;
}

/** `flower.js` does nothing in a page that has this already. */
export const WITHOUT_PRODUCT = 'window.flowerCDN = {}';

/** What the page sees of a response, less what differs between any two of them or belongs to one connection. */
export function observe({ page }: Visitor, path: string, init?: RequestInit) {
  return page.evaluate(
    async ([path, init]) => {
      const response = await fetch(path, init).catch(() => undefined);
      if (!response) return { seen: 'a network error' };
      const { status, statusText, url, redirected, type } = response;
      const headers = Object.fromEntries(response.headers);
      const label = headers['cache-status'];
      let body = new Uint8Array(await response.arrayBuffer());
      const boundary = headers['content-type']?.match(/boundary=(.*)/)?.[1];
      if (boundary) {
        headers['content-type'] = headers['content-type'].replace(boundary, '');
        body = new TextEncoder().encode(new TextDecoder().decode(body).replaceAll(boundary, ''));
      }
      if (headers['content-encoding'] || !headers['content-length']) headers['content-length'] = `${body.length}`;
      const ignored = 'date connection keep-alive transfer-encoding content-encoding cache-status server-timing';
      for (const name of [...ignored.split(' '), status === 206 && 'accept-ranges']) delete headers[name];
      const sha256 = btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest('SHA-256', body))));
      return { seen: { status, statusText, url, redirected, type, headers, size: body.length, sha256 }, label };
    },
    [path, init] as const,
  );
}

/** Three visitors of one site: one who came first, one with the product and one without it. */
export class Comparison {
  private constructor(
    readonly site: Site,
    readonly holder: Visitor,
    readonly subject: Visitor,
    readonly plain: Visitor,
  ) {}

  /** The home page links to these paths, so that the notary may look at them all. */
  static async open(world: World, site: Site, paths: string[], options?: VisitorOptions): Promise<Comparison> {
    site.set('/', pageWith(paths.map((path) => `<a href="${path}">link</a>`).join('')));
    const plain = world.visitor({ ...options, site, initScript: WITHOUT_PRODUCT }).then(async (visitor) => {
      await visitor.open();
      return visitor;
    });
    const holder = await member(world, { ...options, site });
    return new Comparison(site, holder, await member(world, { ...options, site }), await plain);
  }

  /** The first visitor takes the file from the origin, and offers it. */
  async seed(path: string): Promise<void> {
    await this.holder.download(path);
    await offering(this.holder, [path.replace(/#.*/, '')]);
  }

  /** Both see the same. `from` is where the subject's body must come from, by its label and the origin's log. */
  async expectSame(path: string, from: 'peers' | 'cache' | 'origin' | 'anywhere', init?: RequestInit) {
    const logged = path.replace(/#.*/, '');
    const before = this.site.bytesSent(logged);
    const { seen, label } = await observe(this.subject, path, init);
    const originBytes = this.site.bytesSent(logged) - before;
    expect(seen).toEqual((await observe(this.plain, path, init)).seen);
    if (from === 'origin') expect(label ?? '').not.toContain('hit');
    else if (from !== 'anywhere') expect([label, originBytes]).toEqual([`flower-cdn; hit; detail=${from}`, 0]);
    return seen;
  }

  /** Both get the same result from the same steps. */
  async expectAlike<Result>(act: (visitor: Visitor) => Promise<Result>): Promise<Result> {
    const result = await act(this.subject);
    expect(result).toEqual(await act(this.plain));
    return result;
  }
}
