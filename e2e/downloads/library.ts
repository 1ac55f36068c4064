import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Download } from '@playwright/test';
import type { Origin } from '../harness/origin';
import { expect, pageWith, randomBody, sha256 } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World, WorldOptions } from '../harness/world';
import { member, offering, PATIENT } from '../scenes';

export const ARCHIVE = '/archive.zip';

/** A holder that needs about four seconds for `SLOW_BYTES`, so that a test can interrupt the download. */
export const SLOW: WorldOptions = { settings: { ...PATIENT, maxUploadBps: 12_000_000 } };
export const SLOW_BYTES = 6_000_000;

/** Pages that a test may fill. The notary reads only those that a public page links to. */
export const PAGES = Array.from({ length: 8 }, (_, place) => `/page-${place}.html`);

const MENU = PAGES.map((path) => `<a href="${path}"></a>`).join('');
const LINKS = `${MENU}<p><a id="plain" href="archive.zip">Plain</a> <a id="named" href="archive.zip" download="Été #1.zip">Named</a>`;

/** The name under which each link's file is saved. */
export const NAMES = { plain: 'archive.zip', named: 'Été #1.zip' };

/** A site whose home page links to an archive in both ways, and a visitor who holds it. */
export async function library(world: World, size: number, options?: WorldOptions) {
  const body = randomBody(size);
  const origin = await world.start({ '/': pageWith(LINKS), [ARCHIVE]: body }, options);
  const holder = await member(world);
  await member(world);
  await hold(origin, holder, ARCHIVE);
  return { origin, holder, hash: sha256(body) };
}

export async function hold(origin: Origin, holder: Visitor, path: string): Promise<void> {
  await holder.download(path);
  await offering(holder, [path]);
  origin.clearLog();
}

export const savedAs = async (download: Download) => [
  download.suggestedFilename(),
  sha256(readFileSync(await download.path())),
];

/** A browser's folder of downloads, as a person finds it. */
export class Folder {
  constructor(readonly path: string) {
    mkdirSync(path, { recursive: true });
  }

  /** The hash of each file that looks finished. Firefox reserves a name with an empty one. */
  get files(): Record<string, string> {
    const names = readdirSync(this.path).filter((name) => !/\.(crdownload|part)$|^\./.test(name));
    const bodies = names.map((name) => [name, readFileSync(join(this.path, name))] as const);
    return Object.fromEntries(bodies.filter(([, body]) => body.length).map(([name, body]) => [name, sha256(body)]));
  }

  get isReceiving(): boolean {
    return readdirSync(this.path).some((name) => name.endsWith('.crdownload'));
  }

  async expectOnly(files: Record<string, string>, timeout = 30_000): Promise<void> {
    await expect.poll(() => this.files, { timeout }).toEqual(files);
  }
}
