/** The site's root: the page's folder. Some hosts serve `name.html` as `name` or as `name/`. */
export function siteOf(pageUrl: string): string {
  const { origin, pathname } = new URL(pageUrl);
  return origin + pathname.replace(/(?<=\/)(flower-support\/|[^/]*)$/, '');
}

/** The owner's mirror token. It is in the fragment, which a browser sends to nobody. */
export function tokenOf(pageUrl: string): string {
  const text = new URL(pageUrl).hash.slice(1);
  try {
    return decodeURIComponent(text).trim();
  } catch {
    // The owner has typed the link, with a token that holds a percent sign.
    return text;
  }
}
