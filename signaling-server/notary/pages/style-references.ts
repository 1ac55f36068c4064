import type { LinkKind } from './link-index';

/** A URL as a page or stylesheet spells it. */
export interface Reference {
  url: string;
  kind: LinkKind;
}

// Each alternative always matches to its end or to the text's, so the scan is linear whatever the input.
const TOKEN =
  /\/\*[\s\S]*?(?:\*\/|$)|(@import|image-set\(|[;{}])|(url\(\s*)?(?:"([^"\n]*)"?|'([^'\n]*)'?)|url\(([^)]*)\)?/gi;

const unescapeCss = (text: string): string =>
  text.replace(/\\(?:([\da-f]{1,6})\s?|(.))/gi, (_, hex: string | undefined, literal: string) =>
    hex ? String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff)) : literal,
  );

/** An import loads at once. Any other file loads only if its rule applies. */
export function styleReferences(css: string): Reference[] {
  const references: Reference[] = [];
  let context = '';
  for (const [, keyword, urlStart, doubleQuoted, singleQuoted, bare] of css.matchAll(TOKEN)) {
    if (keyword) context = keyword.toLowerCase();
    const url = doubleQuoted ?? singleQuoted ?? bare?.trim();
    const isImport = context === '@import';
    if (url && (urlStart || bare || isImport || context === 'image-set(')) {
      references.push({ url: unescapeCss(url), kind: isImport ? 'eager' : 'later' });
    }
  }
  return references;
}
