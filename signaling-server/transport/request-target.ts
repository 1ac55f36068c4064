/** A route is known by the end of the path, so a proxy may serve us under any prefix, and strip it or not. */
const ROUTE =
  /\/(healthz|info|peerjs(\/id)?|flower\.js|wordpress\.zip|metrics|api\/(install|summary|purge|pause|resume)|dashboard(\/index\.(js|css|svg))?)\/?$/;

/** Unlike the URL parser, this accepts any request target. */
export function splitTarget(target = '/'): { path: string; prefix: string; route: string; query: URLSearchParams } {
  const [path = ''] = target.split('?', 1);
  const match = ROUTE.exec(path);
  const query = new URLSearchParams(target.slice(path.length));
  return { path, prefix: path.slice(0, match?.index), route: match ? `/${match[1]}` : '', query };
}
