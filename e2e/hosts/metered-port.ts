import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';

/** Stands before a real server on loopback, and counts the bytes that it sends. The notary's one look at `flower.js` is left out. */
export class MeteredPort {
  sentBytes = 0;
  private readonly clients = new Set<Socket>();
  private readonly server = createServer((client) => {
    const host = connect(this.hostPort, '127.0.0.1');
    this.clients.add(client);
    pipeline(client, host, client, () => this.clients.delete(client));
    // Nobody here sends a second request on a connection before the first is answered.
    let isLeftOut = false;
    client.on('data', (request) => {
      isLeftOut = /^GET \/flower\.js .*\(notary\)/s.test(String(request));
    });
    host.on('data', ({ length }) => {
      if (!isLeftOut) this.sentBytes += length;
    });
  });

  constructor(private readonly hostPort: number) {}

  /** Gives the port to use in place of the server's. */
  async start(): Promise<number> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return (this.server.address() as AddressInfo).port;
  }

  reset(): void {
    this.sentBytes = 0;
  }

  stop(): void {
    this.server.close();
    for (const client of this.clients) client.destroy();
  }
}
