/** A page asks its worker to save a file by a fragment, which the origin never sees and a restart does not lose. */
const MARK = '#flower-save';

/** `name` is a link's `download` attribute. A link with none is saved only if the browser would not show the file. */
export const markedUrl = (url: string, name: string | null): string =>
  url.replace(/#.*/, '') + MARK + (name === null ? '' : `=${encodeURIComponent(name)}`);

/** Undefined unless a page of ours is asking. A marked URL that someone has copied and opens is an ordinary one. */
export function saveAskedBy({ url, destination }: Request): { name?: string } | undefined {
  const [, wish] = url.split(MARK);
  if (wish === undefined || destination === 'document') return undefined;
  return wish ? { name: unescaped(wish.slice(1)) } : {};
}

/** A name with a stray `%` stands for itself. */
export function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
