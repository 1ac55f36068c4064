import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { MAY_IMPORT } from './architecture';

const pages = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))];
const FOLDERS = [...Object.keys(MAY_IMPORT), 'e2e', 'scripts', 'deploy'];
const CODE_PATH = new RegExp(`(?<=\`)(?:${FOLDERS.join('|')})/[\\w./-]*(?=\`)`, 'g');

function anchorsOf(page) {
  const text = readFileSync(page, 'utf8');
  const headings = text.match(/(?<=^#+ ).*/gm) ?? [];
  const slugOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  return [...headings.map(slugOf), ...(text.match(/(?<=<a id=")[^"]+/g) ?? [])];
}

function leadsSomewhere(page, link) {
  const [name, anchor] = link.split('#');
  const target = name ? join(dirname(page), name) : page;
  return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
}

test.each(pages)('the files and links that %s names exist', (page) => {
  const text = readFileSync(page, 'utf8');
  const paths = text.match(CODE_PATH) ?? [];
  const links = text.match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [];
  expect([
    ...paths.filter((path) => !existsSync(path)),
    ...links.filter((link) => !leadsSomewhere(page, link)),
  ]).toEqual([]);
});
