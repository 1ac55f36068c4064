import { posix } from 'node:path';
import { parseSync } from 'vite';

const HOSTS = ['client', 'mirror', 'simulator', 'signaling-server'];

/** The other folders that each folder's source may import. */
export const MAY_IMPORT: Record<string, string[]> = {
  core: [],
  peer: ['core'],
  ...Object.fromEntries(HOSTS.map((host) => [host, ['peer', 'core']])),
  // The mirror over the browser's ports. Like the command line, it joins hosts, and none imports it.
  supporter: ['client', 'mirror', 'peer', 'core'],
  cli: [...HOSTS, 'peer', 'core'],
};

const PURE_PACKAGES = ['valibot', '@msgpack/msgpack'];

const IMPURE_GLOBALS = new Set(
  `Date Temporal performance setTimeout setInterval setImmediate queueMicrotask requestAnimationFrame
  requestIdleCallback scheduler crypto fetch XMLHttpRequest WebSocket EventSource RTCPeerConnection BroadcastChannel
  MessageChannel Worker postMessage addEventListener indexedDB caches localStorage sessionStorage console process
  require eval Function globalThis global window self document navigator location`.split(/\s+/),
);

type Node = { type: string; [field: string]: unknown };
type Place = { node: Node; parent?: Node; field?: string };

function* walk(node: Node, parent?: Node, field?: string): Generator<Place> {
  yield { node, parent, field };
  for (const [name, value] of Object.entries(node)) {
    for (const child of [value].flat())
      if (typeof (child as Node)?.type === 'string') yield* walk(child as Node, node, name);
  }
}

function importFault(path: string, source: unknown): string | undefined {
  const [folder = ''] = path.split('/');
  if (typeof source !== 'string') return folder === 'core' ? 'imports a computed name' : undefined;
  if (!source.startsWith('.')) {
    return folder === 'core' && !PURE_PACKAGES.includes(source) ? `imports ${source}, which may do I/O` : undefined;
  }
  const [target = ''] = posix.join(posix.dirname(path), source).split('/');
  const allowed = [folder, 'package.json', ...(MAY_IMPORT[folder] ?? [])];
  return allowed.includes(target) ? undefined : `imports ${target}/`;
}

function declares({ parent, field }: Place): boolean {
  if (parent?.type === 'AssignmentPattern') return field === 'left';
  return ['id', 'params', 'param', 'local', 'parameter'].includes(field ?? '') || parent?.type === 'ArrayPattern';
}

function impureNames(places: Place[]): string[] {
  const names = places.filter(({ node }) => node.type === 'Identifier');
  const destructured = places.filter(({ parent }) => parent?.type === 'ObjectPattern').map(({ node }) => node.value);
  const own = new Set(names.filter((at) => declares(at) || destructured.includes(at.node)).map((at) => at.node.name));
  return names.flatMap(({ node, parent, field }) => {
    const name = String(node.name);
    if (own.has(name) || (['property', 'key', 'label'].includes(field ?? '') && !parent?.computed)) return [];
    if (name !== 'Math') return IMPURE_GLOBALS.has(name) ? [name] : [];
    // Any use of `Math` but a plain call of another member could reach `random`.
    const member = field === 'object' && !parent?.computed ? (parent?.property as Node | undefined)?.name : 'random';
    return member === 'random' ? ['Math.random'] : [];
  });
}

/** The project's own files that a source file imports, types included. */
export function importsOf(path: string, text: string): string[] {
  return [...walk(parseSync(path, text).program as unknown as Node)]
    .filter(({ field, node }) => field === 'source' && String(node.value).startsWith('.'))
    .map(({ node }) => `${posix.join(posix.dirname(path), String(node.value))}.ts`);
}

/** How one source file, named from the repository's root, breaks the rules of the architecture. */
export function architectureFaults(path: string, text: string): string[] {
  const places = [...walk(parseSync(path, text).program as unknown as Node)];
  const imports = places.filter(({ field }) => field === 'source').map(({ node }) => importFault(path, node.value));
  const uses = path.startsWith('core/') ? impureNames(places).map((name) => `uses ${name}`) : [];
  return [...imports, ...uses].filter(Boolean).map((fault) => `${path} ${fault}`);
}
