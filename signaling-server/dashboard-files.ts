import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { contentType } from 'mime-types';

/** This module runs from `signaling-server/` or from `dist/`, and the path is right for both. */
const FOLDER = '../dist/dashboard/';
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** Anyone may ask for these, so none is read or compressed twice in a row. */
const files = new LRUCache<string, { plain: Buffer; gzipped: Buffer }>({
  max: 8,
  ttl: 60_000,
  fetchMethod: async (name) => {
    const plain = await readFile(new URL(FOLDER + name, import.meta.url));
    return { plain, gzipped: await promisify(gzip)(plain) };
  },
});

/** The dashboard's page, script and styles hold no data, so they need no token. */
export async function sendDashboardFile(
  name: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const file = await files.fetch(name).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!file) return void response.writeHead(404).end('The dashboard is not built. Run "npm run build".\n');
  const isGzipped = /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
  response.writeHead(200, {
    'Content-Type': contentType(name) as string,
    'Content-Security-Policy': POLICY,
    'Referrer-Policy': 'no-referrer',
    ...(isGzipped && { 'Content-Encoding': 'gzip' }),
  });
  response.end(isGzipped ? file.gzipped : file.plain);
}
