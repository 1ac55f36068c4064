import { fileURLToPath } from 'node:url';
import { build } from 'vite';

/** Builds each lookup's `flower.js`, so that no run tests an old one. Playwright wants a default export. */
export default async function buildClient(): Promise<void> {
  if (process.env.E2E_RELEASE) return;
  const root = fileURLToPath(new URL('../..', import.meta.url));
  for (const mode of ['production', 'kelips']) await build({ root, mode, configFile: `${root}vite.client.config.ts` });
  for (const mode of ['inline-tag', 'busy-page'])
    await build({ root, mode, configFile: `${root}vite.inline.config.ts` });
  await build({ root, configFile: `${root}vite.supporter.config.ts` });
}
