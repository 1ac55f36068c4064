import { messageSW } from 'workbox-window/messageSW';
import { randomHex } from '../../../peer/hashing';
import { zoneLocality } from '../../../peer/locality';
import { deferred, orNothing, type Timer, within } from '../../../peer/waiting';
import {
  type Call,
  type Hello,
  PAGE_PROTOCOL_VERSION,
  type PageMessage,
  type WorkerMessage,
  type WorkerNews,
} from '../../messages';
import { mayUpload } from '../consent/device';
import { wantsLog } from '../log-switch';
import { scriptMs } from '../moments';
import { PageTransport } from './page-transport';

/** Well under the half minute after which browsers stop an idle worker. */
const PING_PERIOD_MS = 5_000;
export const ANSWER_TIMEOUT_MS = 5_000;

type CallBody = { type: Call['type'] } & Partial<Hello>;

const callOf = (body: CallBody): object => ({
  flower: PAGE_PROTOCOL_VERSION,
  serves: mayUpload(),
  logs: wantsLog(),
  ...body,
});

/** The page's line to the worker. While it is open, the page is one of the peer's transports. */
export class WorkerLine {
  readonly #transport = new PageTransport((event) => this.post(event));
  readonly #registration: ServiceWorkerRegistration;
  readonly #onNews: ((news: WorkerNews) => void) | undefined;
  #open: { port: MessagePort; release(): void; pings: Timer } | undefined;

  constructor(registration: ServiceWorkerRegistration, onNews?: (news: WorkerNews) => void) {
    this.#registration = registration;
    this.#onNews = onNews;
  }

  get isOpen(): boolean {
    return !!this.#open;
  }

  /** Opens it, or moves it and its links to a worker that has just started. */
  open(): void {
    const { port1: port, port2 } = new MessageChannel();
    const lock = `flower-cdn:${randomHex(8)}`;
    const released = deferred<void>();
    this.#hangUp();
    this.#open = {
      port,
      release: released.resolve,
      pings: setInterval(() => this.#call({ type: 'ping' }), PING_PERIOD_MS),
    };
    port.onmessage = ({ data }: MessageEvent<WorkerMessage>) => {
      if ('link' in data) this.#transport.obey(data);
      else this.#onNews?.(data);
    };
    const hold = (): Promise<void> => {
      if (this.#open?.port === port) {
        this.#call({ type: 'hello', lock, locality: zoneLocality(), scriptMs }, port2);
        this.#transport.reportLinks();
      }
      return released.promise;
    };
    orNothing(navigator.locks.request(lock, hold));
  }

  /** An open link, port or lock would keep the page out of the back-forward cache. */
  close(): void {
    this.#transport.closeAll();
    this.#hangUp();
  }

  post(message: PageMessage): void {
    this.#open?.port.postMessage(message, message.type === 'frame' ? [message.frame.buffer] : []);
  }

  async ask<Answer>(type: 'stats' | 'disable'): Promise<Answer | undefined> {
    const { active } = this.#registration;
    return active ? within(ANSWER_TIMEOUT_MS, messageSW(active, callOf({ type }))) : undefined;
  }

  #call(call: CallBody, port?: MessagePort): void {
    this.#registration.active?.postMessage(callOf(call), port ? [port] : []);
  }

  #hangUp(): void {
    clearInterval(this.#open?.pings);
    this.#open?.port.close();
    this.#open?.release();
    this.#open = undefined;
  }
}
