import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { buildScript } from '../../cli/init/script';
import { startServer } from '../../signaling-server/server';

/** One version of the product. */
export interface Build {
  buildScript: typeof buildScript;
  startServer: typeof startServer;
  /** The script that `flower-cdn` stands for. */
  command: string;
}

export const CURRENT: Build = {
  buildScript,
  startServer,
  command: fileURLToPath(new URL('../../dist/cli.js', import.meta.url)),
};

/** The version in another checkout of this repository, where `npm ci && npm run build` has run. */
export function builtCheckout(folder: string): Build {
  const command = resolve(folder, 'dist/cli.js');
  if (!existsSync(command)) throw new Error(`${command} is missing. Run "npm ci && npm run build" in ${folder}.`);
  const load = (path: string) => import(pathToFileURL(join(resolve(folder), path)).href);
  return {
    buildScript: async (config) => (await load('cli/script.ts')).buildScript(config),
    startServer: async (options) => (await load('signaling-server/server.ts')).startServer(options),
    command,
  };
}

/** What tests run unless they name a build. `E2E_RELEASE` names a built checkout, to see a test fail on an old version. */
export const UNDER_TEST: Build = process.env.E2E_RELEASE ? builtCheckout(process.env.E2E_RELEASE) : CURRENT;
