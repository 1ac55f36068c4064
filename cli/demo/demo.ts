import type { IncomingMessage } from 'node:http';
import type { LookupName } from '../../core/lookup/lookup';
import type { Settings } from '../../core/protocol/settings';
import type { Limits } from '../../signaling-server/limits';
import { startServer } from '../../signaling-server/server';
import { buildScript } from '../init/script';
import { type FolderSite, folderSite, isLoopbackOrigin } from './folder-site';
import { listen } from './listen';
import { Meter, type Traffic } from './meter';

export interface DemoOptions extends Pick<FolderSite, 'folder' | 'cacheControl'> {
  /** False serves the folder alone, for comparison. */
  sharing: boolean;
  port?: number;
  /** Loopback, unless given. */
  host?: string;
  /** The name by which visitors reach the signaling server. */
  serverName?: string;
  settings?: Partial<Settings>;
  limits?: Partial<Limits>;
  lookup?: LookupName;
  mirrorToken?: string;
}

export interface Demo {
  url: string;
  /** The signaling server's. */
  serverUrl?: string;
  traffic(): Traffic;
  close(): Promise<void>;
}

export function kindOf({ headers, url }: IncomingMessage): 'site' | 'script' | 'notary' {
  if ('x-forwarded-for' in headers) return 'notary';
  return url === '/flower.js' ? 'script' : 'site';
}

/** Serves a folder with the tag added, and a signaling server beside it. */
export async function startDemo({
  sharing,
  port,
  host,
  serverName = 'localhost',
  settings,
  limits,
  lookup,
  mirrorToken,
  ...files
}: DemoOptions): Promise<Demo> {
  const meter = new Meter<keyof Traffic>();
  const site: FolderSite = files;
  const serve = folderSite(site);
  const origin = await listen(
    (request, response) => {
      meter.charge(request.socket, kindOf(request));
      serve(request, response);
    },
    port,
    host,
  );
  const url = `http://localhost:${origin.port}/`;
  const sent = (signaling: number): Traffic => ({
    site: meter.read('site'),
    script: meter.read('script'),
    notary: meter.read('notary'),
    signaling,
  });
  if (!sharing) return { url, traffic: () => sent(0), close: origin.close };

  const server = await startServer({
    sites: [{ url, isAlias: (other) => isLoopbackOrigin(other, origin.port) }],
    lookup,
    host: host ?? '127.0.0.1',
    port: 0,
    settings,
    limits,
    mirrorToken,
  });
  const serverUrl = `http://${serverName}:${server.port}/`;
  const traffic = (): Traffic => {
    const { signalingBytes, stunBytes } = server.traffic();
    return sent(signalingBytes + stunBytes);
  };
  const close = async (): Promise<void> => {
    await Promise.all([server.close(), origin.close()]);
  };
  try {
    site.script = await buildScript({ server: serverUrl, consent: 'notice', lookup });
  } catch (error) {
    await close();
    throw error;
  }
  return { url, serverUrl, traffic, close };
}
