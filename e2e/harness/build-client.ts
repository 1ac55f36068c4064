import { fileURLToPath } from 'node:url';
import { build } from 'vite';

/** Builds `dist/flower.js`, so that no run tests an old one. Playwright wants a default export. */
export default async function buildClient(): Promise<void> {
  const root = fileURLToPath(new URL('../..', import.meta.url));
  await build({ root, configFile: `${root}vite.client.config.ts`, build: { emptyOutDir: false } });
}
