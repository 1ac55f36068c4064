import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { minify } from 'terser';
import type { Plugin } from 'vite';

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

function namesDeclaredIn(path: string): string[] {
  const code = readFileSync(path, 'utf8').replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');
  return code.match(/\b\w+(?=\??[:(<])/g) ?? [];
}

/** Shortens all other property names, except those that the code also spells as strings. It saves about 1.5 kB. */
export function shortenProperties(): Plugin {
  return {
    name: 'shorten-properties',
    async generateBundle(_, bundle): Promise<void> {
      const contracts = CONTRACTS.map((path) => fileURLToPath(new URL(`../${path}`, import.meta.url)));
      const declared = [...contracts, ...browserDeclarations()].flatMap(namesDeclaredIn);
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== 'chunk') continue;
        const quoted = chunk.code.match(/(?<=["'`])\w+(?=["'`])/g) ?? [];
        const { code } = await minify(chunk.code, {
          compress: { ecma: 2020, pure_getters: true, unsafe_arrows: true },
          mangle: { properties: { builtins: true, regex: /^\w+$/, reserved: [...new Set([...declared, ...quoted])] } },
        });
        chunk.code = code as string;
      }
    },
  };
}
