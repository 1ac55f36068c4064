/** A file under one of the site's `--assets` URLs goes by this and its whole URL, where others go by their path. */
const MARK = '//';

export const isAssetPath = (path: string): boolean => path.startsWith(MARK);

/** `url` has no fragment. */
export const assetPathOf = (assets: string[], url: string): string | undefined =>
  assets.some((root) => url.startsWith(root)) ? MARK + url : undefined;

export const urlOf = (origin: string, path: string): string =>
  isAssetPath(path) ? path.slice(MARK.length) : origin + path;
