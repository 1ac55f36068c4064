const STATIC_EXTENSION =
  /\.(a?png|jpe?g|gif|webp|avif|jxl|svg|ico|bmp|tiff?|css|m?js|wasm|woff2?|[ot]tf|eot|mp[34]|m4[asv]|web[ma]|og[agv]|opus|wav|flac|aac|mov|mkv|ts|vtt|pdf|epub|zip|t?gz|xz|bz2|7z|tar|iso|bin|od[pst]|docx?|xlsx?|pptx?|glb)$/i;

/** As in a wiki's `/wiki/File:Garden.jpg`, which is a page. */
const NAMESPACED = /(:|%3a)[^/]*$/i;

export const hasStaticExtension = (pathname: string): boolean =>
  STATIC_EXTENSION.test(pathname) && !NAMESPACED.test(pathname);
