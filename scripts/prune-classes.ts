import { parseAst } from 'vite';

interface SyntaxNode {
  type: string;
  start: number;
  end: number;
  key?: { name?: string };
  value?: unknown;
}

type Span = [start: number, end: number];

function* spansIn(value: unknown, cut: (node: SyntaxNode) => Span | false): Generator<Span> {
  if (typeof value !== 'object' || !value) return;
  const span = cut(value as SyntaxNode);
  if (span) yield span;
  else for (const child of Object.values(value)) yield* spansIn(child, cut);
}

function without(code: string, cut: (node: SyntaxNode) => Span | false): string {
  const spans = [...spansIn(parseAst(code), cut)].sort(([a], [b]) => b - a);
  // `async#a` and `get#a` have no space of their own.
  const gap = (start: number): string => (/\w/.test(code.charAt(start - 1)) ? ' ' : '');
  return spans.reduce((rest, [start, end]) => rest.slice(0, start) + gap(start) + rest.slice(end), code);
}

/** Bundlers keep every method of a class. This drops those whose name stands nowhere else, mostly a library's. */
export function withoutUnusedMethods(code: string, kept: Set<string>): string {
  const pruned = without(code, ({ type, key, start, end }) => {
    const name = type === 'MethodDefinition' ? key?.name : undefined;
    const isUsed = !name || !/^\w+$/.test(name) || kept.has(name) || code.split(new RegExp(`\\b${name}\\b`)).length > 2;
    return !isUsed && [start, end];
  });
  return pruned === code ? code : withoutUnusedMethods(pruned, kept);
}

/** For code whose private names are single letters that no other property has: they need no `#`, nor a declaration. */
export const withoutPrivacy = (code: string): string =>
  without(code, ({ type, value, start, end }) =>
    type === 'PrivateIdentifier' ? [start, start + 1] : type === 'PropertyDefinition' && !value && [start, end],
  );
