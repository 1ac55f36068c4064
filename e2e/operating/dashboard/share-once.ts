import { once } from 'node:events';
import { WebSocket } from 'ws';
import { got } from '../../../signaling-server/testing/receipt';
import type { Origin } from '../../harness/origin';
import { randomBody } from '../../harness/test';

/** Two sockets that stand for visitors, of whom one says that the other has sent it a file. They end with the server. */
export async function shareOnce(port: number, site: Origin, path: string, bytes: number): Promise<void> {
  const body = randomBody(bytes);
  site.set(path, body);
  const sockets = [1, 2].map((n) => {
    const id = randomBody(8, `${site.url} ${path} ${n}`).toString('hex');
    const query = new URLSearchParams({ key: 'peerjs', id, token: 't', flower: '1', site: site.url });
    return new WebSocket(`ws://127.0.0.1:${port}/peerjs?${query}`);
  });
  const [taker] = sockets as [WebSocket];
  const send = (type: string, file: object): void => taker.send(JSON.stringify({ type, payload: { files: [file] } }));
  taker.on('message', (data) => {
    const { payload } = JSON.parse(`${data}`);
    if (payload?.alone === false) send('ASK', { path, ...got(body) });
    if (!payload?.records?.length) return;
    send('REPORT', { path, from: 'peers', bytes });
    taker.emit('reported');
  });
  await once(taker, 'reported');
}
