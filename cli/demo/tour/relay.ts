import { type IncomingMessage, request as newRequest, type ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { ThinLine } from './thin-line';

/** Has the server on this port of loopback answer, and sends what it says over the line. */
export function relay(request: IncomingMessage, response: ServerResponse, port: number, line: ThinLine): void {
  const { method, url: path, headers } = request;
  const cut = (): void => void response.destroy();
  const onward = newRequest({ host: '127.0.0.1', port, method, path, headers, agent: false }, (answer) => {
    response.writeHead(answer.statusCode ?? 502, answer.headers);
    pipeline(answer, (body) => line.carry(body), response).catch(cut);
  });
  request.pipe(onward.on('error', cut));
}
