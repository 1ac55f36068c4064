import { writeFile } from 'node:fs/promises';
import type { Browser, BrowserContextOptions, TestInfo } from '@playwright/test';
import { VISITOR_CONTEXT } from '../../cli/demo/browser';
import type { InstallConfig } from '../../core/install';
import type { LookupName } from '../../core/lookup/lookup';
import type { ServerOptions } from '../../signaling-server/server';
import { Announcements } from './announcements';
import { type Build, UNDER_TEST } from './builds';
import { Origin, type Route } from './origin';
import { Signaling } from './signaling';
import { UnwatchedVisitor } from './unwatched-visitor';
import { Visitor } from './visitor';

/** The lookup of tests that name none. `e2e/kelips.config.ts` sets it. */
export const LOOKUP = (process.env.E2E_LOOKUP ?? 'flower') as LookupName;

export type Files = Record<string, Route>;

/** `settings` and the server's other options, and what `init` would write into `flower.js`. */
export type WorldOptions = Partial<Omit<ServerOptions, 'port' | 'onSend'>> & {
  install?: Partial<InstallConfig>;
  assets?: string[];
  /** The versions that make `flower.js` and run the server, if not the one under test. */
  scriptFrom?: Pick<Build, 'buildScript'>;
  serverFrom?: Pick<Build, 'startServer'>;
};

export interface VisitorOptions {
  /** The first site, unless given. */
  site?: { url: string };
  /** This decides the locality. */
  timezoneId?: string;
  contextOptions?: BrowserContextOptions;
  /** Runs in each page before its own scripts. */
  initScript?: string | (() => void);
}

/** All that one test starts. */
export class World {
  private readonly origins: Origin[] = [];
  private readonly visitors: Visitor[] = [];
  private readonly unwatched: UnwatchedVisitor[] = [];
  private signaling?: Signaling;

  constructor(private readonly browser: Browser) {}

  get server(): Signaling {
    if (!this.signaling) throw new Error('Call world.start() first.');
    return this.signaling;
  }

  /** Starts one site and its server. */
  async start(files: Files = {}, options?: WorldOptions): Promise<Origin> {
    const [origin] = await this.startSites([files], options);
    return origin;
  }

  /** Starts several sites that share one server. */
  async startSites<const Sites extends Files[]>(
    sites: Sites,
    { install, assets, scriptFrom = UNDER_TEST, serverFrom, lookup = LOOKUP, ...options }: WorldOptions = {},
  ): Promise<{ [Index in keyof Sites]: Origin }> {
    if (this.signaling) throw new Error('A test has one server: give all its sites to one startSites() call.');
    this.origins.push(...sites.map(() => new Origin()));
    await Promise.all(this.origins.map((origin) => origin.start()));
    this.signaling = new Signaling(
      { sites: this.origins.map(({ url }) => ({ url, assets })), lookup, ...options },
      serverFrom,
    );
    await this.signaling.start();
    const script = await scriptFrom.buildScript({ server: this.signaling.url, consent: 'notice', lookup, ...install });
    this.origins.forEach((origin, index) => {
      origin.set('/flower.js', script);
      for (const [path, route] of Object.entries(sites[index] ?? {})) origin.set(path, route);
    });
    return this.origins as { [Index in keyof Sites]: Origin };
  }

  /** A new visitor, with a blank tab. */
  async visitor({ site, timezoneId, contextOptions, initScript }: VisitorOptions = {}): Promise<Visitor> {
    const url = (site ?? this.origins[0])?.url;
    if (!url) throw new Error('Call world.start() first, or give the visitor a site.');
    const context = await this.browser.newContext({
      ...VISITOR_CONTEXT,
      timezoneId: timezoneId ?? 'Europe/Paris',
      ...contextOptions,
    });
    const announcements = await Announcements.watch(context);
    if (initScript) await context.addInitScript(initScript);
    const visitor = new Visitor(context, await context.newPage(), url, announcements);
    this.visitors.push(visitor);
    return visitor;
  }

  /** A new visitor of the first site, whose worker the browser may stop as it does for real people. */
  async unwatchedVisitor(): Promise<UnwatchedVisitor> {
    const [origin] = this.origins;
    if (!origin) throw new Error('Call world.start() first.');
    const visitor = await UnwatchedVisitor.start(origin.url);
    this.unwatched.push(visitor);
    return visitor;
  }

  /** Attaches what explains a failure, as files in `test-results/`. */
  async explain(test: TestInfo): Promise<void> {
    const attach = async (name: string, value: unknown): Promise<void> => {
      const path = test.outputPath(`${name}.json`);
      await writeFile(path, JSON.stringify(value, null, 1));
      await test.attach(name, { path, contentType: 'application/json' });
    };
    await Promise.all(
      this.visitors.map(async (visitor, index) => {
        const stats = await visitor.stats().catch((error: Error) => error.message);
        await attach(`visitor-${index + 1}`, { url: visitor.page.url(), stats, console: visitor.console });
      }),
    );
    const requests = this.origins.flatMap(({ url, log }) =>
      log.map(({ method, path, headers, status, bytes, notary }) =>
        [notary ? 'notary' : 'visitor', method, new URL(path, url), headers.range ?? '-', status, bytes].join(' '),
      ),
    );
    await attach('origin-log', requests);
    await attach('server-sent', this.signaling?.sent ?? []);
  }

  async close(): Promise<void> {
    await Promise.all([...this.visitors, ...this.unwatched].map((visitor) => visitor.leave()));
    await this.signaling?.stop();
    await Promise.all(this.origins.map((origin) => origin.stop()));
  }
}
