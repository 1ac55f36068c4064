import { readScript } from '../../init/script';
import { visit } from '../visitor-client';

const MAX_DEPTH = 4;

/** The folders that hold a page, from the origin's root down. */
export function foldersOf({ pathname }: URL): string[] {
  const names = pathname.split('/').slice(1, -1).slice(0, MAX_DEPTH);
  return ['/', ...names.map((_, index) => `/${names.slice(0, index + 1).join('/')}/`)];
}

/** A page with no tag does not say where its site starts. The nearest flower.js above it does. */
export async function findSiteFolder(page: URL, timeoutMs: number): Promise<string | undefined> {
  const folders = foldersOf(page);
  const answers = await Promise.all(
    folders.map((folder) => visit(new URL(`${page.origin}${folder}flower.js`), timeoutMs)),
  );
  return folders[answers.findLastIndex((answer) => !('cause' in answer) && readScript(answer.body.toString()))];
}
