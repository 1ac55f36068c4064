import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { architectureFaults, importsOf, MAY_IMPORT } from './architecture';
import { crowdedFolders, importCircles } from './layout';

const sources = Object.keys(MAY_IMPORT)
  .filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`))
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => /(?<!\.test)\.m?[jt]s$/.test(path));
const files = sources.map((path) => [path, readFileSync(path, 'utf8')]);
const circlesIn = (files) => importCircles(new Map(files.map(([path, text]) => [path, importsOf(path, text)])));

test('imports point one way, and core is pure', () => {
  expect(sources).toContain('core/ids.ts');
  expect(files.flatMap(([path, text]) => architectureFaults(path, text))).toEqual([]);
});

test('no files import each other in a circle, not even for a type', () => {
  expect(circlesIn(files)).toEqual([]);
  const circle = [
    ['core/a.ts', "import { b } from './ring/b';"],
    ['core/ring/b.ts', "import type { A } from '../a';"],
  ];
  expect(circlesIn(circle)).toEqual(['core/a.ts → core/ring/b.ts → core/a.ts']);
});

test('no folder is crowded', () => {
  expect(crowdedFolders(sources)).toEqual([]);
  expect(crowdedFolders(Array.from({ length: 15 }, (_, index) => `core/${index}.ts`))).toHaveLength(1);
});

test.each([
  ['core/ring/a.ts', "import { a } from '../../peer/a';", 'imports peer/'],
  ['core/a.ts', "import type { A } from '../client/a';", 'imports client/'],
  ['core/a.ts', "type A = import('../client/a').A;", 'imports client/'],
  ['peer/a.ts', "export * from '../client/a';", 'imports client/'],
  ['simulator/a.ts', "await import('../signaling-server/a');", 'imports signaling-server/'],
  ['client/a.ts', "import '../cli/a';", 'imports cli/'],
  ['cli/a.ts', "import '../e2e/a';", 'imports e2e/'],
  ['core/a.ts', "import fs from 'node:fs';", 'imports node:fs, which may do I/O'],
  ['core/a.ts', "import { openDB } from 'idb';", 'imports idb, which may do I/O'],
  ['core/a.ts', 'await import(name);', 'imports a computed name'],
  ['core/a.ts', 'const a = Date.now();', 'uses Date'],
  ['core/a.ts', 'const a = (now = performance.now()) => now;', 'uses performance'],
  ['core/a.ts', 'const a = { setTimeout };', 'uses setTimeout'],
  ['core/a.ts', 'globalThis.fetch(url);', 'uses globalThis'],
  ['core/a.ts', 'crypto.getRandomValues(bytes);', 'uses crypto'],
  ['core/a.ts', 'const a = Math.random;', 'uses Math.random'],
  ['core/a.ts', 'const { random } = Math;', 'uses Math.random'],
])('%s may not say: %s', (path, text, fault) => {
  expect(architectureFaults(path, text)).toEqual([`${path} ${fault}`]);
});

test.each([
  ['core/a.ts', "// Date.now()\nconst a = 'fetch()' + ports.fetch() + Math.floor(1);"],
  ['core/a.ts', 'const a = (self: string, { window }: Limits) => ({ fetch: self, window });'],
  ['core/ring/a.ts', "import * as v from 'valibot'; import { mix } from '../ids';"],
  ['client/a.ts', "import { openDB } from 'idb'; import '../peer/a'; Date.now();"],
])('%s may say: %s', (path, text) => {
  expect(architectureFaults(path, text)).toEqual([]);
});
