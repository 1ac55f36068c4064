import { readdir } from 'node:fs/promises';

const MAX_ENTRIES = 2_000;

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** The page for a folder that has no index. */
export async function listingPage(folder: string): Promise<Buffer> {
  const entries = (await readdir(folder, { withFileTypes: true })).filter(({ name }) => !name.startsWith('.'));
  const items = entries
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .slice(0, MAX_ENTRIES)
    .map((entry) => {
      const slash = entry.isDirectory() ? '/' : '';
      return `<li><a href="./${encodeURIComponent(entry.name)}${slash}">${escapeHtml(entry.name)}${slash}</a></li>`;
    });
  const holds =
    entries.length > MAX_ENTRIES ? `These are the first ${MAX_ENTRIES} of its files` : 'These are its files';
  return Buffer.from(`<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Files</title>
<meta name="viewport" content="width=device-width"></head>
<body style="font: 1rem/1.6 system-ui, sans-serif; margin: 2rem">
<p>This folder has no index.html. ${items.length ? `${holds}:` : 'It is empty.'}</p>
<ul>${items.join('\n')}</ul></body></html>`);
}
