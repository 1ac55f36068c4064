import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { minify } from 'terser';
import { minifySync, type Plugin, parseAst } from 'vite';

/**
 * The files that declare every name seen outside one build of `flower.js`: by the server, by sites, in IndexedDB,
 * and by a page or worker of another version. A name that must survive belongs in one of them.
 */
const CONTRACTS = [
  'client/messages.ts',
  'client/page/browser-api.ts',
  'client/worker/saved-state.ts',
  'core/install.ts',
  'core/lookup.ts',
  'core/settings.ts',
  'core/signaling/protocol.ts',
  'core/signaling/record.ts',
  'core/stats.ts',
  'peer/ports.ts',
];

/** The source is type-checked against these, so it uses no browser name that they lack. Terser's own list has gaps. */
function browserDeclarations(): string[] {
  const compiler = `@typescript/typescript-${process.platform}-${process.arch}/package.json`;
  const folder = join(dirname(createRequire(import.meta.url).resolve(compiler)), 'lib');
  return readdirSync(folder)
    .filter((name) => /^lib\..*\.d\.ts$/.test(name))
    .map((name) => join(folder, name));
}

const LETTERS = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_$'];
const FIELD = /\b\w+(?=\??:)/g;
const MEMBER = /(?<=^ *(?:readonly |get |declare \w+ |var |function )?)\w+(?=\??[:(<])/gm;
/** Parts of the browser that a CDN has no use for. Their members' names are free for ours. */
const UNUSED_INTERFACE =
  /^interface (WebGL|GPU|SVG|CSS(?!StyleDeclaration)|Canvas|Audio|Video|HTML(?!Element|Media|Anchor|Script|Hyper|OrSVG))[\s\S]*?^}/gm;

function namesIn(path: string, pattern: RegExp): string[] {
  const code = readFileSync(path, 'utf8').replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');
  return code.replace(UNUSED_INTERFACE, '').match(pattern) ?? [];
}

interface SyntaxNode {
  type: string;
  start: number;
  end: number;
  value?: unknown;
}

/** The spans that only make a member private: each `#`, and each field declaration with no value. */
function* privacySpans(value: unknown): Generator<[start: number, end: number]> {
  if (typeof value !== 'object' || !value) return;
  const node = value as SyntaxNode;
  if (node.type === 'PropertyDefinition' && !node.value) yield [node.start, node.end];
  else if (node.type === 'PrivateIdentifier') yield [node.start, node.start + 1];
  else for (const child of Object.values(value)) yield* privacySpans(child);
}

/** Minified private names are single letters, which no other property is given, so they need no `#`. */
function withoutPrivacy(code: string): string {
  const spans = [...privacySpans(parseAst(code))].sort(([a], [b]) => b - a);
  // `async#a` and `get#a` have no space of their own.
  const gap = (start: number): string => (/\w/.test(code.charAt(start - 1)) ? ' ' : '');
  return spans.reduce((rest, [start, end]) => rest.slice(0, start) + gap(start) + rest.slice(end), code);
}

/** Shortens all other property names, except those that the code also spells as strings. It saves about 2 kB gzipped. */
export function shortenProperties(): Plugin {
  return {
    name: 'shorten-properties',
    async generateBundle(_, bundle): Promise<void> {
      const contracts = CONTRACTS.map((path) => fileURLToPath(new URL(`../${path}`, import.meta.url)));
      const declared = [
        ...contracts.flatMap((path) => namesIn(path, FIELD)),
        ...browserDeclarations().flatMap((path) => namesIn(path, MEMBER)),
      ];
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== 'chunk') continue;
        const quoted = chunk.code.match(/(?<=["'`])\w+(?=["'`])/g) ?? [];
        const { code } = await minify(chunk.code, {
          compress: { ecma: 2020, passes: 2, pure_getters: true, unsafe_arrows: true },
          mangle: {
            properties: {
              builtins: true,
              regex: /^\w+$/,
              reserved: [...new Set([...declared, ...quoted, ...LETTERS])],
            },
          },
        });
        chunk.code = withoutPrivacy(minifySync(chunk.fileName, code as string).code);
      }
    },
  };
}
