import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import type { Workings } from '../workings';
import { type Action, carryOut, OrderError, roomsNamed } from './orders';
import { RANGES, type Range, summarise } from './summary';

const MAX_ORDER_BYTES = 16_384;

export function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
}

async function readOrder(request: IncomingMessage): Promise<unknown> {
  const length = Number(request.headers['content-length'] ?? (request.headers['transfer-encoding'] ? Infinity : 0));
  if (length > MAX_ORDER_BYTES) throw new OrderError(`An order needs a Content-Length of at most ${MAX_ORDER_BYTES}.`);
  if (!length) return {};
  return json(request).catch(() => {
    throw new OrderError('The order is not JSON.');
  });
}

function parseRange(text: string): Range {
  if (Object.hasOwn(RANGES, text)) return text as Range;
  throw new OrderError(`The range must be one of ${Object.keys(RANGES).join(', ')}.`);
}

/** The routes behind the token. The caller has checked it. */
export async function serveOwner(
  route: string,
  { request, response, query }: { request: IncomingMessage; response: ServerResponse; query: URLSearchParams },
  workings: Workings,
): Promise<void> {
  try {
    if (route === '/metrics') {
      // Loaded only now, since most owners have no Prometheus.
      const { readMetrics } = await import('./metrics');
      const { type, text } = await readMetrics(workings);
      response.writeHead(200, { 'Content-Type': type }).end(text);
    } else if (route === '/api/summary') {
      const rooms = roomsNamed(query.get('site') ?? undefined, workings.rooms);
      sendJson(response, 200, summarise(rooms, parseRange(query.get('range') ?? 'day'), workings));
    } else {
      sendJson(response, 200, carryOut(route.slice('/api/'.length) as Action, await readOrder(request), workings));
    }
  } catch (error) {
    if (!(error instanceof OrderError)) throw error;
    sendJson(response, 400, { message: error.message });
  }
}
