import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PeerId } from '../../../core/ids';
import { MAX_MIRRORS, supporterLink } from '../../../core/protocol/mirrors';
import { hasStaticExtension } from '../../../core/static-files';
import type { Summary } from '../../../signaling-server/owner/summary';
import { type RunningServer, startServer } from '../../../signaling-server/server';
import { kindOf } from '../demo';
import { isLoopbackHost, isLoopbackOrigin } from '../folder-site';
import { type Listener, listen } from '../listen';
import { Meter } from '../meter';
import { relay } from './relay';
import { type TourSite, tourSite } from './site';
import { type Costs, type OriginMode, SLOW_ORIGIN_BPS, type TourState } from './state';
import { ThinLine } from './thin-line';
import { Visitors } from './visitors';

const SUMMARY_TIMEOUT_MS = 3_000;
/** A hidden tab's panel looks once a second, and a frozen one never. */
const LEAVING_TIMEOUT_MS = 4_000;
const LEAVING_POLL_MS = 100;

export interface RunOptions extends Pick<TourSite, 'folder' | 'cacheControl' | 'lookup'> {
  sitePort: number;
  controlsUrl: string;
}

/** The demo from its start until it starts afresh: a signaling server, the origin's switch, and the figures. */
export class Run {
  /** It is in each visitor's host name, so that no browser remembers the name from an earlier run. */
  readonly id = randomBytes(3).toString('hex');
  readonly visitors = new Visitors();
  origin: OriginMode = 'working';
  readonly #meter = new Meter<keyof Costs>();
  readonly #line = new ThinLine(() => (this.origin === 'slow' ? SLOW_ORIGIN_BPS : undefined));
  readonly #supporters = new Set<PeerId>();
  readonly #options: RunOptions;
  readonly #server: RunningServer;
  readonly #mirrorToken: string;
  #site?: Listener;
  #departures = 0;

  private constructor(options: RunOptions, server: RunningServer, mirrorToken: string) {
    this.#options = options;
    this.#server = server;
    this.#mirrorToken = mirrorToken;
  }

  static async start(options: RunOptions): Promise<Run> {
    const { sitePort, controlsUrl, ...site } = options;
    const mirrorToken = randomBytes(12).toString('hex');
    const server = await startServer({
      sites: [{ url: `http://localhost:${sitePort}/`, isAlias: (origin) => isLoopbackOrigin(origin, sitePort) }],
      lookup: site.lookup,
      host: '127.0.0.1',
      port: 0,
      // The pages are marked `no-cache`, as many hosts mark them.
      settings: { stalePages: true },
      mirrorToken,
    });
    const run = new Run(options, server, mirrorToken);
    try {
      const serve = await tourSite({
        ...site,
        server: `http://localhost:${server.port}/`,
        panelTag: (kind) =>
          `<script defer src="${controlsUrl}panel.js" data-run="${run.id}" data-page="${kind}"></script>`,
        isDown: () => run.origin === 'down',
        isPlain: (host) => run.visitors.isPlain(host),
      });
      run.#site = await listen(serve, 0, '127.0.0.1');
    } catch (error) {
      await run.close();
      throw error;
    }
    return run;
  }

  get supporterUrl(): string {
    return supporterLink(`http://${this.#hostFor('supporter')}/`, this.#mirrorToken);
  }

  /** The origin of a visitor who has never been to the site, unless there are too many. */
  newVisitor(isPlain: boolean): string | undefined {
    const host = this.#hostFor(`visitor-${this.visitors.nextNumber}`);
    return this.visitors.add(host, this.origin, isPlain) ? `http://${host}` : undefined;
  }

  serve(request: IncomingMessage, response: ServerResponse): void {
    if (!this.#site) return void response.destroy();
    const { socket, headers } = request;
    const host = headers.host ?? '';
    const kind = this.#kindOf(request);
    const isFromVisitor = kind !== 'notary' && kind !== 'supporter' && isLoopbackHost(host);
    if (isFromVisitor && headers['sec-fetch-mode'] === 'navigate') this.visitors.add(host, this.origin);
    if (isFromVisitor) this.visitors.charge(socket, host);
    this.#meter.charge(socket, kind);
    relay(request, response, this.#site.port, this.#line);
  }

  /** Has each visitor's panel leave the site, and waits for the signaling server to see them go. */
  async sendVisitorsAway(): Promise<void> {
    this.#departures++;
    const deadlineMs = Date.now() + LEAVING_TIMEOUT_MS;
    while ((await this.#summary()).online && Date.now() < deadlineMs) await sleep(LEAVING_POLL_MS);
  }

  async state(): Promise<TourState> {
    const { totals, mirrors = [] } = await this.#summary();
    for (const { id } of mirrors) if (this.#supporters.size < MAX_MIRRORS) this.#supporters.add(id);
    const meter = this.#meter;
    return {
      run: this.id,
      origin: this.origin,
      stunUrl: `stun:localhost:${this.#server.port}`,
      visitors: this.visitors.all,
      departures: this.#departures,
      supporters: [...this.#supporters],
      isSupported: mirrors.length > 0,
      costs: {
        site: meter.read('site'),
        script: meter.read('script'),
        notary: meter.read('notary'),
        supporter: meter.read('supporter'),
        // The server's own count leaves out these very questions.
        signaling: totals.signalingBytes,
      },
      peersBytes: totals.peersBytes,
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.#server.close(), this.#site?.close()]);
  }

  async #summary(): Promise<Summary> {
    const { port, token } = this.#server;
    const answer = await fetch(`http://127.0.0.1:${port}/api/summary`, {
      headers: { authorization: `Bearer ${token}` },
      signal: AbortSignal.timeout(SUMMARY_TIMEOUT_MS),
    });
    return answer.json();
  }

  #hostFor(name: string): string {
    return `${name}-${this.id}.localhost:${this.#options.sitePort}`;
  }

  #kindOf(request: IncomingMessage): keyof Costs {
    const { headers, url = '' } = request;
    if (headers.host === this.#hostFor('supporter')) return 'supporter';
    const kind = kindOf(request);
    if (kind !== 'site' || this.visitors.isPlain(headers.host ?? '')) return kind;
    // The busy page, and the copy of a page that is kept for it, are sent only for Flower-CDN's sake.
    const isCopy = headers['sec-fetch-mode'] === 'cors' && !hasStaticExtension(url);
    return this.origin === 'down' || isCopy ? 'script' : 'site';
  }
}
