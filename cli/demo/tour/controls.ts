import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import * as v from 'valibot';
import { sendJson } from '../../../signaling-server/owner/api';
import { isLoopbackHost, refuse } from '../folder-site';
import type { Run } from './run';
import { GAINS, ORIGIN_MODES } from './state';
import { MAX_VISITORS } from './visitors';

const MAX_FORM_BYTES = 4_096;
const LEFT_PAGE = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark"><link rel="icon" href="data:,"><title>Left the site</title>
<main style="margin:2rem;font:1.1rem system-ui,sans-serif"><h1>This visitor has left</h1><p>You can close this tab.</p></main>`;

const commaList = v.pipe(
  v.optional(v.string(), ''),
  v.transform((list) => list.split(',').filter(Boolean)),
);

/** Every order may also set the origin's switch. */
const Order = v.object({
  origin: v.optional(v.picklist(ORIGIN_MODES)),
  path: v.optional(v.pipe(v.string(), v.regex(/^\/[!-~]*$/)), '/'),
  loadMs: v.optional(v.pipe(v.string(), v.digits(), v.maxLength(9), v.transform(Number))),
  gains: v.pipe(commaList, v.array(v.picklist(GAINS))),
});

export interface Controlled {
  panelScript: string;
  isSite(origin: string): boolean;
  run(): Run | undefined;
  startAfresh(): Promise<Run>;
}

/** Serves the panel and obeys it. It has a port of its own, so it works while the origin is down and is in no figure. */
export function controls(tour: Controlled): RequestListener {
  return (request, response) => {
    answer(tour, request, response).catch((error: Error) => {
      if (response.headersSent) response.destroy();
      else refuse(response, 500, `The demo failed: ${error.message}`);
    });
  };
}

async function answer(tour: Controlled, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { method, url, headers } = request;
  if (!isLoopbackHost(headers.host ?? '')) return refuse(response, 403, 'Open the demo at localhost.');
  if (url === '/panel.js') {
    return void response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8' }).end(tour.panelScript);
  }
  if (url === '/left') return void response.writeHead(200, { 'content-type': 'text/html' }).end(LEFT_PAGE);
  const from = headers.origin ?? '';
  if (!tour.isSite(from)) return refuse(response, 403, "Only the demo's own pages may use its controls.");
  response.setHeader('access-control-allow-origin', from).setHeader('cache-control', 'no-store');
  const run = tour.run();
  if (!run) return refuse(response, 503, 'The demo is starting.');
  if (url === '/state') return sendJson(response, 200, await run.state());
  if (method !== 'POST' || !(Number(headers['content-length']) <= MAX_FORM_BYTES)) {
    return refuse(response, 400, `An order is a POST of a form, of at most ${MAX_FORM_BYTES} bytes.`);
  }
  const order = v.safeParse(Order, Object.fromEntries(new URLSearchParams(await text(request))));
  if (!order.success) return refuse(response, 400, `The order's "${v.getDotPath(order.issues[0])}" is not valid.`);
  const { origin = run.origin, path, ...report } = order.output;
  run.origin = origin;

  const goTo = (location: string): void => void response.writeHead(303, { location }).end();
  const openVisitor = (visitor: string | undefined): void =>
    visitor ? goTo(visitor + path) : refuse(response, 429, `The demo takes ${MAX_VISITORS} visitors. Start afresh.`);
  switch (url) {
    case '/visitor':
    case '/plain-visitor':
      return openVisitor(run.newVisitor(url === '/plain-visitor'));
    case '/lone-visitor':
      await run.sendVisitorsAway();
      return openVisitor(run.newVisitor(false));
    case '/afresh':
      return openVisitor((await tour.startAfresh()).newVisitor(false));
    case '/supporter':
      return goTo(run.supporterUrl);
    case '/page':
      return goTo(from + path);
    case '/report':
      run.visitors.onReport(new URL(from).host, report);
      return void response.writeHead(204).end();
    case '/switch':
      return void response.writeHead(204).end();
    default:
      return refuse(response, 404, 'Not found.');
  }
}
