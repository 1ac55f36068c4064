/** The headers that ask an origin whether a version is still current. None if it has no validator. */
export function conditionalHeaders(etag?: string, lastModified?: string): Record<string, string> {
  // Apache adds a suffix to the tag of a compressed body, and then does not know the tag as its own.
  if (etag) return { 'If-None-Match': [...new Set([etag, etag.replace(/-(gzip|br)"$/, '"')])].join(', ') };
  return lastModified ? { 'If-Modified-Since': lastModified } : {};
}
