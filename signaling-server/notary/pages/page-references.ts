import { setImmediate as nextTurn } from 'node:timers/promises';
import { Parser } from 'htmlparser2';
import type { LinkKind } from './link-index';
import { type Reference, styleReferences } from './style-references';

type Attributes = Record<string, string | undefined>;

/** A URL runs to white space and may hold commas; its descriptor runs to the next comma. */
const srcsetUrls = (srcset = ''): string[] =>
  Array.from(srcset.matchAll(/[\s,]*(?:(\S*[^\s,])(?:,+|\s[^,]*)?|$)/g)).flatMap((match) => match[1] ?? []);

function linkKind({ rel = '', media, disabled }: Attributes): LinkKind {
  const relations = rel.toLowerCase().split(/\s+/);
  if (relations.some((relation) => ['stylesheet', 'preload', 'modulepreload'].includes(relation))) {
    return relations.includes('alternate') || media === 'print' || disabled !== undefined ? 'later' : 'eager';
  }
  return relations.some((relation) => /icon$|^manifest$/.test(relation)) ? 'later' : 'link';
}

/** `isChoice`: the element is one of several that the browser chooses from, or it may never be shown. */
function elementReferences(name: string, attributes: Attributes, isChoice: boolean): Reference[] {
  const { src, href, srcset, loading, rel = '' } = attributes;
  const as = (kind: LinkKind, ...urls: (string | undefined)[]): Reference[] =>
    urls.flatMap((url) => (url ? { url, kind } : []));
  const atOnce = isChoice || srcset || loading?.toLowerCase() === 'lazy' ? 'later' : 'eager';
  switch (name) {
    case 'img':
      // Scripts that load pictures lazily keep their URLs in data attributes.
      return [
        ...as(atOnce, src),
        ...as('later', ...srcsetUrls(srcset), attributes['data-src'], ...srcsetUrls(attributes['data-srcset'])),
      ];
    case 'script':
      return as('nomodule' in attributes ? 'later' : atOnce, src);
    case 'input':
      return as(atOnce, src);
    case 'link':
      return [...as(linkKind(attributes), href), ...as('later', ...srcsetUrls(attributes.imagesrcset))];
    case 'video':
      return [...as(atOnce, attributes.poster), ...as('later', src)];
    case 'audio':
    case 'source':
    case 'track':
    case 'embed':
    case 'object':
      return as('later', src, attributes.data, ...srcsetUrls(srcset));
    case 'image':
    case 'use':
      return as(atOnce, href ?? attributes['xlink:href']);
    case 'iframe':
    case 'frame':
      return as('link', src);
    case 'a':
    case 'area':
      return /\bnofollow\b/i.test(rel) ? [] : as('link', href);
    default:
      return [];
  }
}

const CHOICE_ELEMENTS = new Set(['picture', 'noscript', 'template']);

/** Browsers stop nesting here too. */
const MAX_DEPTH = 512;
const SLICE_LENGTH = 32_768;

/** The library's work for each tag grows with the number that are open, so the deepest are taken to hold nothing. */
class ShallowParser extends Parser {
  depth = 0;
  #isTooDeep = false;

  override onopentagname(start: number, end: number): void {
    this.#isTooDeep = this.depth >= MAX_DEPTH;
    super.onopentagname(start, end);
  }

  override onclosetag(start: number, end: number): void {
    this.#isTooDeep = false;
    super.onclosetag(start, end);
  }

  protected override isVoidElement(name: string): boolean {
    return this.#isTooDeep || super.isVoidElement(name);
  }
}

/** It reads a slice at a time, so that the server answers visitors meanwhile. */
export async function pageReferences(html: string): Promise<{ base?: string; references: Reference[] }> {
  const groups: Reference[][] = [];
  let base: string | undefined;
  let choiceDepth = 0;
  let css: string | undefined;
  const parser = new ShallowParser({
    onopentag(name, attributes): void {
      parser.depth++;
      if (name === 'base') base ??= attributes.href;
      if (name === 'style') css = '';
      if (CHOICE_ELEMENTS.has(name)) choiceDepth++;
      const references = elementReferences(name, attributes, choiceDepth > 0);
      if (references.length) groups.push(references);
      if (attributes.style) groups.push(styleReferences(attributes.style));
    },
    ontext(text): void {
      if (css !== undefined) css += text;
    },
    onclosetag(name): void {
      parser.depth--;
      if (CHOICE_ELEMENTS.has(name)) choiceDepth--;
      if (name !== 'style') return;
      groups.push(styleReferences(css ?? ''));
      css = undefined;
    },
  });
  for (let start = 0; start < html.length; start += SLICE_LENGTH) {
    parser.write(html.slice(start, start + SLICE_LENGTH));
    await nextTurn();
  }
  parser.end();
  return { base, references: groups.flat() };
}
