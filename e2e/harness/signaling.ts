import type { PeerId } from '../../core/ids';
import type { ServerMessage } from '../../core/protocol/signaling';
import type { RunningServer, ServerOptions } from '../../signaling-server/server';
import { type Build, UNDER_TEST } from './builds';

/** The real signaling server on loopback, with a log of all that it sent. */
export class Signaling {
  readonly sent: { to: PeerId; message: ServerMessage }[] = [];
  port = 0;
  private running?: RunningServer;

  constructor(
    private readonly options: Omit<ServerOptions, 'port'>,
    private readonly build: Pick<Build, 'startServer'> = UNDER_TEST,
  ) {}

  /** Ends in a slash. */
  get url(): string {
    return `http://localhost:${this.port}/`;
  }

  /** After `stop`, this starts a new server, with no memory, on the same port. */
  async start(): Promise<void> {
    this.running = await this.build.startServer({
      host: '127.0.0.1',
      ...this.options,
      port: this.port,
      onSend: (to, message) => void this.sent.push({ to, message }),
    });
    this.port = this.running.port;
  }

  async stop(): Promise<void> {
    const running = this.running;
    this.running = undefined;
    await running?.close();
  }
}
