/** A purge is a message to every visitor, so more sizes than this go as one prefix. */
const MAX_SIZES = 32;

const PICTURE = /^([^?]*\/[^/?]+?)(?:-scaled|-rotated)?(\.(?:jpe?g|png|gif|webp|avif))$/i;
/** What WordPress adds to a picture's name: an edit, a scaled or turned copy, and a size. */
const ADDED = /^(-e\d{13}|-scaled|-rotated)*(-\d+x\d+)?$/;

/**
 * Visitors seldom see `photo.jpg` itself, but `photo-1024x683.jpg`, or a plugin's `photo.jpg.webp`. This finds those
 * among the known paths, and gives how they start.
 */
export function otherSizes(path: string, known: string[]): string[] {
  const [, stem, extension] = PICTURE.exec(path) ?? [];
  if (!stem) return [];
  const isSize = (each: string): boolean => {
    const [, added = '', ending = ''] = /^([^./]*)(\.[\w.]+)$/.exec(each.slice(stem.length)) ?? [];
    const isCopy = ending.replace(/\.(webp|avif)$/, '') === extension || (!!added && /^\.(webp|avif)$/.test(ending));
    return ADDED.test(added) && (ending === extension || isCopy);
  };
  const paths = known.filter((each) => each.startsWith(stem)).map((each) => each.replace(/\?.*/, ''));
  const sizes = [...new Set(paths)].filter((each) => each !== path && isSize(each));
  return sizes.length > MAX_SIZES ? [stem] : sizes;
}
