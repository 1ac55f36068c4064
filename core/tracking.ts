/** What newsletters, adverts and social networks add to a link. The page is the same without it. */
const TRACKING_PARAMETER =
  /^((utm|mtm|pk|mc|gad|hsa)_\w+|(fb|g|d|ms|tw|tt|y)clid|[gw]braid|igshid|srsltid|mkt_tok|_gl|_ga|_hs(enc|mi))(=|$)/;

/** The path and query less tracking parameters. The others keep their order and their spelling. */
export function withoutTracking(path: string): string {
  const start = path.indexOf('?');
  if (start < 0) return path;
  const kept = path
    .slice(start + 1)
    .split('&')
    .filter((parameter) => !TRACKING_PARAMETER.test(parameter));
  return path.slice(0, kept.length ? start + 1 : start) + kept.join('&');
}
