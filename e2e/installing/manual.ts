import { readFileSync } from 'node:fs';

const MANUAL = readFileSync(new URL('../../docs/installing.md', import.meta.url), 'utf8');

/** All that differs between a test and the manual. */
export interface Here {
  url: string;
  serverPort: number;
  root: string;
}

export const adapted = (text: string, { url, serverPort, root }: Here): string =>
  text
    .replaceAll('https://example.org', url)
    .replaceAll('flower.example.org', 'localhost')
    .replaceAll('8787', `${serverPort}`)
    .replace(/\/var\/www\/html|\.\/public/g, root);

/** The code blocks of one language under one heading of docs/installing.md. */
export function blocksIn(heading: string, language: string, here?: Here): string[] {
  const section = MANUAL.split(/^## /m).find((each) => each.startsWith(`${heading}\n`)) ?? '';
  const blocks = [...section.matchAll(new RegExp(`\`\`\`${language}\n([^\`]+)\n\`\`\``, 'g'))];
  return blocks.map(([, text]) => (here ? adapted(text, here) : text));
}
