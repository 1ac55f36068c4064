/** The page's request with more headers, past the HTTP cache. */
export const refetch = (request: Request, extra: Record<string, string>, signal?: AbortSignal): Promise<Response> =>
  fetch(request.url, {
    headers: { ...Object.fromEntries(request.headers), ...extra },
    credentials: request.credentials,
    referrer: request.referrer,
    referrerPolicy: request.referrerPolicy,
    cache: 'no-store',
    signal,
  });
