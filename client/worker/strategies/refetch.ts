import { worker } from '../scope';

/** The page's request with more headers, past the HTTP cache. Another origin gets only what needs no permission. */
export function refetch(request: Request, extra: Record<string, string>, signal?: AbortSignal): Promise<Response> {
  const { url, headers, credentials, referrer, referrerPolicy } = request;
  const init: RequestInit = url.startsWith(worker.registration.scope)
    ? // The browser would add `no-cache`, to which Express never answers 304.
      { headers: { ...Object.fromEntries(headers), ...extra, 'cache-control': 'max-age=0' }, credentials }
    : { headers: { accept: `${headers.get('accept')}` } };
  return fetch(url, { ...init, referrer, referrerPolicy, cache: 'no-store', signal });
}
