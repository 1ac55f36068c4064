import { cpSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { addTag } from '../../cli/demo/tag';

export const DEMO_SITE = fileURLToPath(new URL('../../demo-site/public', import.meta.url));

const LONG_AGO = new Date(Date.UTC(2024, 0));

const filesIn = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());

function editPages(folder: string, edit: (page: Buffer) => Buffer | string): void {
  for (const path of filesIn(folder)) {
    if (path.endsWith('.html')) writeFileSync(path, edit(readFileSync(path)));
    // Caches trust a file for a tenth of its age, and a real site's files are old.
    utimesSync(path, LONG_AGO, LONG_AGO);
  }
}

/** Copies a site as it would be before anyone had heard of the product. */
export function copyPlainSite(from: string, to: string): void {
  cpSync(from, to, { recursive: true, dereference: true });
  editPages(to, (page) => page.toString().replace(/<script[^>]*flower\.js[^>]*><\/script>/g, ''));
}

export const tagPages = (folder: string): void => editPages(folder, (page) => addTag(page));
