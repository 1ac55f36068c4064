import { startServer } from '../../signaling-server/server';

export type ServerOptions = Parameters<typeof startServer>[0];

/** The real signaling server on loopback, with a log of all that it sent. */
export class Signaling {
  /** The arguments of each `onSend` call. */
  readonly sent: Parameters<NonNullable<ServerOptions['onSend']>>[] = [];
  port = 0;
  private running?: Awaited<ReturnType<typeof startServer>>;

  constructor(private readonly options: Omit<ServerOptions, 'port'>) {}

  /** Ends in a slash. */
  get url(): string {
    return `http://localhost:${this.port}/`;
  }

  /** After `stop`, this starts a new server, with no memory, on the same port. */
  async start(): Promise<void> {
    this.running = await startServer({
      host: '127.0.0.1',
      ...this.options,
      port: this.port,
      onSend: (...message) => void this.sent.push(message),
    });
    this.port = this.running.port;
  }

  async stop(): Promise<void> {
    const running = this.running;
    this.running = undefined;
    await running?.close();
  }
}
