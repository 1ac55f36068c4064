import type { createClient } from '@redis/client';
import type { Log } from '../log';

type Client = ReturnType<typeof createClient>;

export interface BusListener {
  /** The channels to listen on after each new connection. */
  channels(): string[];
  onMessage(text: string, channel: string): void;
  onUp(): void;
  onDown(): void;
}

const RETRY_MS = 1_000;
const CONNECT_MS = 3_000;
/** Beyond this, messages are lost instead of held. */
const MAX_QUEUED_COMMANDS = 20_000;

/** Redis's publish and subscribe. It never throws and never waits for Redis: it goes down, and comes back by itself. */
export class RedisBus {
  isUp = false;
  readonly #url: string;
  readonly #listener: BusListener;
  readonly #log: Log;
  #clients: { publisher: Client; subscriber: Client } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #hasWarned = false;
  readonly #hear = (text: string, channel: string): void => this.#listener.onMessage(text, channel);

  constructor(url: string, listener: BusListener, log: Log) {
    this.#url = url;
    this.#listener = listener;
    this.#log = log;
  }

  /** Resolves after the first try, whether or not it worked. */
  async connect(): Promise<void> {
    // Loaded only now, since it is large and most servers have no Redis.
    const redis = await import('@redis/client');
    const open = (): Client =>
      redis.createClient({
        url: this.#url,
        commandsQueueMaxLength: MAX_QUEUED_COMMANDS,
        socket: { reconnectStrategy: false, connectTimeout: CONNECT_MS },
      }) as Client;
    const clients = { publisher: open(), subscriber: open() };
    const fail = (error: Error): void => {
      if (this.#clients === clients) this.restart(error.message || String((error as NodeJS.ErrnoException).code));
    };
    this.#clients = clients;
    this.#timer = setTimeout(fail, CONNECT_MS, new Error('It does not answer'));
    try {
      await Promise.all(Object.values(clients).map((client) => client.on('error', fail).connect()));
      if (this.#clients !== clients) return;
      // From here on, `subscribe` adds whatever this list lacks.
      this.isUp = true;
      await clients.subscriber.subscribe(this.#listener.channels(), this.#hear);
      clearTimeout(this.#timer);
      this.#hasWarned = false;
      this.#log.info?.({}, 'Redis is connected');
      this.#listener.onUp();
    } catch (error) {
      fail(error as Error);
    }
  }

  /** Resolves with the number of servers that heard it. */
  async publish(channel: string, text: string): Promise<number> {
    return (this.isUp && (await this.#clients?.publisher.publish(channel, text).catch(() => 0))) || 0;
  }

  subscribe(channel: string): void {
    if (this.isUp) this.#clients?.subscriber.subscribe(channel, this.#hear).catch(this.#onLostCommand);
  }

  unsubscribe(channel: string): void {
    if (this.isUp) this.#clients?.subscriber.unsubscribe(channel).catch(this.#onLostCommand);
  }

  restart(cause: string): void {
    this.close();
    if (!this.#hasWarned) this.#log.warn({ cause }, 'Redis cannot be reached, so this server works alone for now');
    this.#hasWarned = true;
    this.#listener.onDown();
    this.#timer = setTimeout(() => void this.connect(), RETRY_MS * (0.5 + Math.random()));
  }

  close(): void {
    const clients = Object.values(this.#clients ?? {});
    this.#clients = undefined;
    this.isUp = false;
    clearTimeout(this.#timer);
    for (const client of clients) if (client.isOpen) client.destroy();
  }

  /** Only a new connection puts the subscriptions right again. */
  readonly #onLostCommand = (error: Error): void => {
    if (this.isUp) this.restart(error.message);
  };
}
