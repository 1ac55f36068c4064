import type { RequestListener, ServerResponse } from 'node:http';
import type { LookupName } from '../../../core/lookup/lookup';
import { SUPPORTER_PAGE_NAME } from '../../../core/protocol/mirrors';
import { buildBusyPage } from '../../init/busy-page';
import { buildInlineTag } from '../../init/inline-tag';
import { buildScript } from '../../init/script';
import { buildSupporterPage } from '../../init/supporter-page';
import { type FolderSite, folderSite, gzip } from '../folder-site';
import type { PageKind } from './state';

const CHARSET = '<meta charset="utf-8">';
const ERROR_PAGE = `<!doctype html><html lang="en">${CHARSET}<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>503 Service Unavailable</title><main><h1>503 Service Unavailable</h1></main>`;

export interface TourSite extends Pick<FolderSite, 'folder' | 'cacheControl'> {
  lookup?: LookupName;
  /** The signaling server's URL. */
  server: string;
  panelTag(kind: PageKind): string;
  isDown(): boolean;
  /** Whether this host gets the site without Flower-CDN. */
  isPlain(host: string): boolean;
}

/** The demo site as `init --first-view peers --busy-page --supporter-page` would leave it, with the panel added. */
export async function tourSite({
  lookup,
  server,
  panelTag,
  isDown,
  isPlain,
  ...files
}: TourSite): Promise<RequestListener> {
  const install = { server, consent: 'notice', lookup, busyPage: true } as const;
  const [script, inlineTag, busyPage, supporterPage] = await Promise.all([
    buildScript(install),
    buildInlineTag(install),
    buildBusyPage(),
    buildSupporterPage(server),
  ]);
  const withTags = (page: Buffer | string, kind: PageKind, tag = ''): Buffer =>
    Buffer.from(`${page}`.replace(CHARSET, () => CHARSET + tag + panelTag(kind)));
  const shared = folderSite({ ...files, script, editPage: (page) => withTags(page, 'site', inlineTag.html) });
  const plain = folderSite({ ...files, editPage: (page) => withTags(page, 'site') });

  return (request, response) => {
    const send = (status: number, page: string, kind: PageKind): void =>
      gzip(request, response, () => sendPage(response, status, withTags(page, kind)));
    const isShared = !isPlain(request.headers.host ?? '');
    if (request.url === `/${SUPPORTER_PAGE_NAME}`) send(200, supporterPage.html, 'supporter');
    else if (isDown() && request.url !== '/flower.js') send(503, isShared ? busyPage.html : ERROR_PAGE, 'error');
    else (isShared ? shared : plain)(request, response);
  };
}

function sendPage(response: ServerResponse, status: number, page: Buffer): void {
  response.writeHead(status, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' }).end(page);
}
