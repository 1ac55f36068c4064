import { randomBody, randomPicture } from '../../harness/bodies';

/** Random text shrinks to three quarters, so this much of it weighs about `bytes` on the wire. */
const padding = (bytes: number, seed: string): string => `/* ${randomBody(bytes, seed).toString('base64')} */`;

/** A page of about `bytes` on the wire: half pictures, and a sixth each of styles, scripts and fonts. */
export function newsPage(bytes: number): Record<string, Buffer | string> {
  const part = Math.round(bytes / 12);
  const pictures = [1, 2, 3, 4, 5, 6].map((number) => [`/${number}.bmp`, randomPicture(part, number)] as const);
  const style = (name: string, element: string): string =>
    `@font-face { font-family: ${name}; src: url(${name}.woff2); font-display: swap }
    ${element} { font-family: ${name}, serif } ${padding(part, name)}`;
  return {
    '/index.html': `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>In the news</title>
      <link rel="icon" href="data:,"><link rel="stylesheet" href="/theme.css"><link rel="stylesheet" href="/site.css">
      <script src="/library.js"></script></head><body><h1>The meadow is saved</h1><p>${'Thank you all. '.repeat(200)}
      <p>${pictures.map(([path]) => `<img src="${path}" width="300" height="300">`).join('')}
      <script src="/site.js"></script></body></html>`,
    '/theme.css': style('heading', 'h1'),
    '/site.css': style('text', 'p'),
    '/library.js': padding(part, 'library'),
    '/site.js': padding(part, 'script'),
    // A browser downloads a font whole before it finds that it is noise.
    '/heading.woff2': randomBody(part, 'heading font'),
    '/text.woff2': randomBody(part, 'text font'),
    ...Object.fromEntries(pictures),
  };
}
