import { readFile } from 'node:fs/promises';
import { Parser } from 'htmlparser2';
import type { Random } from '../../core/random';
import { isPage, locate } from './locate';

const MAX_LINKS = 1_000;
const FAVOURITE_SHARE = 0.7;

export const ROUTE_RULE =
  `Each starts at the home page and follows real links, ${FAVOURITE_SHARE * 10} times in 10 to the unseen page with the\n` +
  'heaviest pictures. So the walks overlap, and favour sharing: real visitors spread more widely.';

/** Chooses the links that visitors follow. */
export class Routes {
  private readonly weights = new Map<string, number>();

  constructor(
    private readonly folder: string,
    private readonly random: Random,
  ) {}

  /** One of `links` that leads to a page which is not in `seen`. */
  async choose(links: string[], seen: string[]): Promise<string | undefined> {
    const seenFiles = await Promise.all(seen.map(async (path) => (await locate(this.folder, path))?.path));
    const pages: { path: string; bytes: number }[] = [];
    for (const path of links.slice(0, MAX_LINKS)) {
      const entry = await locate(this.folder, path);
      if (!entry || seenFiles.includes(entry.path)) continue;
      if (entry.stats.isDirectory()) pages.push({ path, bytes: 0 });
      else if (isPage(entry.path)) pages.push({ path, bytes: await this.pictureBytes(path, entry.path) });
    }
    pages.sort((a, b) => b.bytes - a.bytes);
    return (pages.find(() => this.random() < FAVOURITE_SHARE) ?? pages[0])?.path;
  }

  private async pictureBytes(path: string, file: string): Promise<number> {
    const known = this.weights.get(file);
    if (known !== undefined) return known;
    const base = new URL(path, 'http://localhost');
    const pictures = new Set<string>();
    const parser = new Parser({
      onopentag(name, { src }) {
        const url = name === 'img' && src && URL.canParse(src, base) ? new URL(src, base) : undefined;
        if (url?.origin === base.origin) pictures.add(url.pathname);
      },
    });
    parser.end(await readFile(file, 'utf8').catch(() => ''));
    const entries = await Promise.all([...pictures].map((picture) => locate(this.folder, picture)));
    const bytes = entries.reduce((sum, entry) => sum + (entry?.stats.size ?? 0), 0);
    this.weights.set(file, bytes);
    return bytes;
  }
}
