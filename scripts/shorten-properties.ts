import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { minify } from 'terser';
import { minifySync, type Plugin } from 'vite';
import { withoutPrivacy, withoutUnusedMethods } from './prune-classes.ts';

/**
 * The files that declare every name seen outside one build of `flower.js`: by the server, by sites, in IndexedDB,
 * and by a page or worker of another version. A name that must survive belongs in one of them.
 */
const CONTRACTS = [
  'client/messages.ts',
  'client/page/browser-api.ts',
  'client/worker/saved-state.ts',
  'core/install.ts',
  'core/kelips/settings.ts',
  'core/signaling/protocol.ts',
  'core/signaling/record.ts',
  'core/stats.ts',
  'peer/ports.ts',
];

/**
 * Words that never leave one build, though the code spells them as strings or a browser API that we do not use has them.
 * They are replaced wherever they stand.
 */
const OWN_WORDS =
  `actions added admit announce appoint blocking bootstrap bounce channel codec contacts count create deny
  destroy detach echo entry finds first forget found gone gossip join-step leave linked list merge normal
  offset part promise query queue relay release relocate removed resigned save search skip spread
  stabilise start step stop storage store summary table timer unlinked unreachable wait write`.split(/\s+/);

/** The source is type-checked against these, so it uses no browser name that they lack. Terser's own list has gaps. */
function browserDeclarations(): string[] {
  const compiler = `@typescript/typescript-${process.platform}-${process.arch}/package.json`;
  const folder = join(dirname(createRequire(import.meta.url).resolve(compiler)), 'lib');
  return readdirSync(folder)
    .filter((name) => /^lib\..*\.d\.ts$/.test(name))
    .map((name) => join(folder, name));
}

/** Workbox marks its modules with statements that do nothing. */
const WORKBOX_STAMP = /try\{self\[.workbox:[\w:.]+.\]&&_\(\)\}catch\{\}/g;
/** The letters that gzip packs best come first. Single letters are left to private names. */
const LETTERS = [...'etnrisaolcdhupfmgybvwkxjqz'];
const SHORT_NAMES = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));
const nth_identifier = { get: (place: number): string => SHORT_NAMES[place] ?? `_${place}` };
/** Not a parameter, which a `)` follows before any bracket opens. */
const FIELD = /\b\w+(?=\??:(?![^({};]*\)))/g;
const MEMBER = /(?<=^ *(?:readonly |get |declare \w+ |var |function )?)\w+(?=\??[:(<])/gm;

function namesIn(path: string, pattern: RegExp): string[] {
  const code = readFileSync(path, 'utf8').replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');
  return code.match(pattern) ?? [];
}

function withShortWords(code: string, contracts: string[]): string {
  const word = new RegExp(`(?<![\\w$#-])(?:${OWN_WORDS.join('|')})(?![\\w$-])`, 'g');
  const [outside] = contracts.flatMap((path) => namesIn(path, word));
  if (outside) throw new Error(`"${outside}" is seen outside flower.js now, so take it out of OWN_WORDS.`);
  const taken = new Set(code.match(/[\w$]+/g));
  const free = SHORT_NAMES.filter((name) => !taken.has(name)).reverse();
  return code.replace(word, (found) => `${free[OWN_WORDS.indexOf(found)]}`);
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
        const source = withShortWords(chunk.code.replace(WORKBOX_STAMP, ''), contracts);
        const quoted = source.match(/(?<=["'`])\w+(?=["'`])/g) ?? [];
        const reserved = new Set([...declared, ...quoted, 'constructor']);
        const { code } = await minify(withoutUnusedMethods(source, reserved), {
          compress: { ecma: 2020, passes: 3, sequences: false, pure_getters: true, unsafe_arrows: true },
          mangle: { properties: { builtins: true, regex: /^\w+$/, reserved: [...reserved], nth_identifier } },
        });
        chunk.code = withoutPrivacy(minifySync(chunk.fileName, code as string).code);
      }
    },
  };
}
