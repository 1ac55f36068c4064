import type { Stats } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { lookup } from 'mime-types';
import { hasStaticExtension } from '../../core/static-files';

const INDEX_FILES = ['index.html', 'index.htm', 'index.xhtml'];

export interface Entry {
  path: string;
  stats: Stats;
}

export const mediaType = (path: string): string => lookup(path) || 'application/octet-stream';

export const isPage = (path: string): boolean => ['text/html', 'application/xhtml+xml'].includes(mediaType(path));

const isHidden = (names: string[]): boolean => names.some((name) => name.startsWith('.'));

/** Packaged sites link to shared scripts and fonts, so a symbolic link may leave the folder for those alone. */
async function publicEntry(folder: string, path: string): Promise<Entry | undefined> {
  try {
    const [root, target, stats] = await Promise.all([realpath(folder), realpath(path), stat(path)]);
    const names = relative(root, target).split(sep);
    if (isHidden(names.filter((name) => name !== '..'))) return undefined;
    if (names[0] === '..' && !(stats.isFile() && hasStaticExtension(target))) return undefined;
    return stats.isFile() || stats.isDirectory() ? { path, stats } : undefined;
  } catch {
    return undefined;
  }
}

function decodeNames(pathname: string): string[] | undefined {
  try {
    return decodeURIComponent(pathname).split(/[/\\]/);
  } catch {
    return undefined;
  }
}

/** What a URL's path names: a file, a folder's index, `NAME.html` for `NAME`, or else a folder itself. */
export async function locate(folder: string, pathname: string): Promise<Entry | undefined> {
  const names = decodeNames(pathname);
  if (!names || isHidden(names)) return undefined;
  const path = join(folder, ...names);
  const candidates = pathname.endsWith('/')
    ? [...INDEX_FILES.map((name) => join(path, name)), join(path, sep)]
    : [path, `${path}.html`];
  const entries = await Promise.all(candidates.map((candidate) => publicEntry(folder, candidate)));
  return entries.find(Boolean);
}
