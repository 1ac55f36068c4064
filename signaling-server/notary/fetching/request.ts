import type { IncomingMessage } from 'node:http';
import { isAssetPath, urlOf } from '../../../core/protocol/assets';
import type { Site } from '../../rooms/sites';
import type { ResponseHeaders } from '../records/terms';
import type { Method, OriginClient } from './origin-client';

export type Send = (headers: Record<string, string>, method?: Method) => Promise<IncomingMessage>;

/** Sends requests for one path, each with the `usual` headers. Another origin is told which site wants to read. */
export function senderFor(
  path: string,
  usual: Record<string, string>,
  { client, site }: { client: OriginClient; site: Site },
  signal: AbortSignal,
): Send {
  if (!isAssetPath(path)) return (headers, method) => client.get(path, { ...usual, ...headers }, signal, method);
  const url = urlOf('', path);
  const target = url.slice(new URL(url).origin.length);
  return (headers, method) => client.get(target, { ...usual, Origin: site.root.origin, ...headers }, signal, method);
}

export const letsSiteRead = (headers: ResponseHeaders, { root }: Site): boolean =>
  ['*', root.origin].includes(headers['access-control-allow-origin'] ?? '');

/** For a recording whose host does not say whether it gives ranges. Visitors must answer a player as the host would. */
export async function withRangeSupport(headers: ResponseHeaders, send: Send): Promise<ResponseHeaders> {
  if (headers['accept-ranges'] || !/^(audio|video)\//i.test(headers['content-type'] ?? '')) return headers;
  const response = await send({ Range: 'bytes=0-0' });
  response.destroy();
  const support = { 200: 'none', 206: 'bytes' }[response.statusCode ?? 0];
  return support ? { ...headers, 'accept-ranges': support } : headers;
}
