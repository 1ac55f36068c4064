import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import type { Build } from '../harness/builds';

/** The path of something that the release made. `pin-release.extended.ts` makes them all. */
export const pinnedPath = (name: string): string => fileURLToPath(new URL(`pinned/${name}`, import.meta.url));

export function pinnedText(name: string): string {
  const bytes = readFileSync(pinnedPath(name));
  return String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

export const pinned = (name: string) => JSON.parse(pinnedText(name));

/** The server that the pinned scripts name. */
export const PINNED_SERVER = 'https://flower.example.org/';

/** The `flower.js` that the release's `init` wrote, which owners still have installed. It needs no checkout. */
export const RELEASE_SCRIPT: Pick<Build, 'buildScript'> = {
  buildScript: async ({ server, lookup = 'flower' }) => pinnedText(`${lookup}.js.gz`).replace(PINNED_SERVER, server),
};

/** A built checkout of the release, for what cannot be kept as a fixture: its server and its mirror. */
export function releaseCheckout(): string {
  const folder = process.env.RELEASE_CHECKOUT;
  if (!folder) throw new Error('Set RELEASE_CHECKOUT to a built checkout of the release, or use the npm script.');
  return folder;
}
