const EMBEDDED_EXTENSION =
  /\.(a?png|jpe?g|gif|webp|avif|jxl|svg|ico|bmp|tiff?|css|m?js|wasm|woff2?|[ot]tf|eot|mp[34]|m4[asv]|web[ma]|og[agv]|opus|wav|flac|aac|mov|mkv|ts|vtt|glb)$/i;
const DOWNLOAD_EXTENSION =
  /\.(pdf|epub|od[pst]|docx?|xlsx?|pptx?|zip|t?gz|xz|bz2|zst|7z|[rt]ar|iso|img|bin|dmg|msi|exe|deb|rpm|apk|appimage)$/i;

/** As in a wiki's `/wiki/File:Garden.jpg`, which is a page. */
const NAMESPACED = /(:|%3a)[^/]*$/i;

/** A document, archive or program. */
export const hasDownloadExtension = (pathname: string): boolean => DOWNLOAD_EXTENSION.test(pathname);

export const hasStaticExtension = (pathname: string): boolean =>
  (EMBEDDED_EXTENSION.test(pathname) || hasDownloadExtension(pathname)) && !NAMESPACED.test(pathname);

/** A URL with a query may be good for only one request, as a signed link is. */
export const mayAskTwice = (url: string): boolean => !/^[^#]*\?/.test(url);
