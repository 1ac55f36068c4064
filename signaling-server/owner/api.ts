import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { DAMAGE_ADVICE, isDamage } from '../database/sqlite';
import type { Services } from '../services';
import { CommandError } from './command-error';
import { type Action, carryOut, roomsNamed, UnsavedError } from './commands';
import { RANGES, type Range, summarise } from './summary';

const MAX_COMMAND_BYTES = 16_384;

export function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
}

async function readCommand(request: IncomingMessage): Promise<unknown> {
  const length = Number(request.headers['content-length'] ?? (request.headers['transfer-encoding'] ? Infinity : 0));
  if (length > MAX_COMMAND_BYTES)
    throw new CommandError(`A command needs a Content-Length of at most ${MAX_COMMAND_BYTES}.`);
  if (!length) return {};
  return json(request).catch(() => {
    throw new CommandError('The command is not JSON.');
  });
}

function parseRange(text: string): Range {
  if (Object.hasOwn(RANGES, text)) return text as Range;
  throw new CommandError(`The range must be one of ${Object.keys(RANGES).join(', ')}.`);
}

/** The routes behind the token. The caller has checked it. */
export async function serveOwner(
  route: string,
  { request, response, query }: { request: IncomingMessage; response: ServerResponse; query: URLSearchParams },
  services: Services,
): Promise<void> {
  try {
    if (route === '/metrics') {
      // Loaded only now, since most owners have no Prometheus.
      const { readMetrics } = await import('./metrics');
      const { type, text } = await readMetrics(services);
      response.writeHead(200, { 'Content-Type': type }).end(text);
    } else if (route === '/api/summary') {
      const rooms = roomsNamed(query.get('site') ?? undefined, services.rooms);
      sendJson(response, 200, summarise(rooms, parseRange(query.get('range') ?? 'day'), services));
    } else {
      sendJson(response, 200, carryOut(route.slice('/api/'.length) as Action, await readCommand(request), services));
    }
  } catch (error) {
    if (error instanceof CommandError) sendJson(response, 400, { message: error.message });
    else if (error instanceof UnsavedError) sendJson(response, 507, { message: error.message });
    else if (isDamage(error)) sendJson(response, 500, { message: `The database is damaged. ${DAMAGE_ADVICE}` });
    else throw error;
  }
}
