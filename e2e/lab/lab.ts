import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from '@playwright/test';
import { launchOptions } from '../../cli/demo/browser';
import { type Demo, type DemoOptions, startDemo } from '../../cli/demo/demo';
import { Visitor } from '../harness/visitor';
import { MirrorProcess } from '../mirror/mirror-process';
import { untilIdle } from './processes';

export const OWNER_ADDRESS = '10.99.0.1';

export const MIRROR_TOKEN = 'lab';
const FILE_DATE = new Date('2024-01-01');

/** What serves the visitors: the origin alone, the product, or WebTorrent. */
export type Side = 'plain' | 'flower' | 'webtorrent';

/** A home router keeps a socket's port for every peer. A strict one picks a new port for each. */
export type Router = 'home' | 'strict';

export type Figures = Record<string, number>;

export interface Trial {
  side: Side;
  verbose: boolean;
  /** An empty folder, removed afterwards. */
  scratch: string;
}

/** The owner's machine and the visitors' hosts. It works only inside `with-wan`. */
export class Lab {
  readonly side: Side;
  private readonly visitors: Visitor[] = [];
  private demo?: Demo;
  private flags: string[] = [];

  constructor(private readonly trial: Trial) {
    this.side = trial.side;
  }

  private get site(): Demo {
    if (!this.demo) throw new Error('Call lab.serve() first.');
    return this.demo;
  }

  /** Serves a folder, or files made for the purpose, with the headers of a stock nginx. */
  async serve(
    site: string | Record<string, Buffer | string>,
    caps?: Pick<DemoOptions, 'settings' | 'limits' | 'serverName'>,
  ): Promise<void> {
    const folder = typeof site === 'string' ? site : this.writeSite(site);
    this.demo = await startDemo({
      folder,
      sharing: this.side === 'flower',
      host: '0.0.0.0',
      ...caps,
      mirrorToken: MIRROR_TOKEN,
    });
  }

  /** For a site that the case starts itself. `flags` are for the browsers that are started after it. */
  async host(start: (trial: Trial) => Promise<Demo & { flags: string[] }>): Promise<void> {
    const site = await start(this.trial);
    this.demo = site;
    this.flags = site.flags;
  }

  /** Starts browsers, each on a host of its own, with a profile on disk and a blank tab. */
  async browsers(count: 1): Promise<[Visitor]>;
  async browsers(count: 2): Promise<[Visitor, Visitor]>;
  async browsers(count: number): Promise<[Visitor, ...Visitor[]]>;
  async browsers(count: number): Promise<Visitor[]> {
    const first = this.visitors.length + 1;
    const started = await Promise.all(Array.from({ length: count }, (_, index) => this.launch(first + index)));
    this.visitors.push(...started);
    // A new browser is busy for a while, which would be counted against the first page that it loads.
    await untilIdle();
    return started;
  }

  /** Starts a browser behind a router of its own. It hides its local address, as a stock browser does. */
  async browserBehind(router: Router): Promise<Visitor> {
    const host = this.visitors.length + 1;
    execFileSync(fileURLToPath(new URL('behind-nat', import.meta.url)), [`${host}`, router]);
    const visitor = await this.launch(host, true);
    this.visitors.push(visitor);
    await untilIdle();
    return visitor;
  }

  /** Starts a mirror on a host that has no browser. `flags` is given the site's URL. */
  mirror(host: string, flags: (site: string) => string[]): Promise<MirrorProcess> {
    const { url, serverUrl = '' } = this.site;
    // As for the browsers, `localhost` is the owner's machine.
    const hosts = join(this.trial.scratch, 'hosts');
    writeFileSync(hosts, `${OWNER_ADDRESS} localhost\n`);
    const through = ['ip', 'netns', 'exec', host, 'sh', '-c', 'mount --bind "$0" /etc/hosts && exec "$@"', hosts];
    const place = ['--server', serverUrl, '--site', url, '--token', MIRROR_TOKEN];
    return new MirrorProcess([...place, ...flags(url)], { through, env: { TZ: 'Europe/Paris' } }).start();
  }

  /** Opens a page. With the product, it also waits until sharing is on. */
  async arrive(visitor: Visitor, path = '/'): Promise<void> {
    await (this.side === 'flower' ? visitor.join(path) : visitor.open(path));
  }

  /** All that the owner has paid for: every packet sent to a visitor, and what the notary fetched. */
  ownerBytes(): number {
    const counters = /wan0:(.*)/.exec(readFileSync('/proc/net/dev', 'utf8'))?.[1]?.trim().split(/\s+/);
    return Number(counters?.[8]) + this.site.traffic().notary;
  }

  /** Only the pages and files that the origin has sent to visitors. */
  originBytes(): number {
    return this.site.traffic().site;
  }

  /** The name of a visitor's network namespace. */
  hostOf(visitor: Visitor): string {
    return `h${this.visitors.indexOf(visitor) + 1}`;
  }

  pullCable(visitor: Visitor): void {
    const host = this.hostOf(visitor);
    execFileSync('ip', ['-n', host, 'link', 'set', host.replace('h', 'wan'), 'down']);
  }

  /** With `--verbose`, prints where a visitor's files came from. */
  async explain(visitor: Visitor): Promise<void> {
    if (!this.trial.verbose || this.side !== 'flower') return;
    const { files, role, peer, links, bytes } = await visitor.stats();
    console.error(`  ${this.hostOf(visitor)} ${JSON.stringify({ peer, role, links, bytes })}`);
    for (const file of files) console.error(`    ${JSON.stringify(file)}`);
    for (const line of visitor.console) console.error(`    console ${line}`);
    console.error(`  owner ${JSON.stringify({ total: this.ownerBytes(), ...this.site.traffic() })}`);
  }

  /** With `--verbose`, prints a detail of the trial. */
  note(text: string): void {
    if (this.trial.verbose) console.error(`  ${text}`);
  }

  private writeSite(files: Record<string, Buffer | string>): string {
    const folder = join(this.trial.scratch, 'site');
    mkdirSync(folder);
    for (const [name, body] of Object.entries(files)) {
      writeFileSync(join(folder, name), body);
      // A cache keeps a file for a share of its age, and a real site's files are not seconds old.
      utimesSync(join(folder, name), FILE_DATE, FILE_DATE);
    }
    return folder;
  }

  private async launch(host: number, isBehindRouter = false): Promise<Visitor> {
    const options = await launchOptions(OWNER_ADDRESS);
    const stockArgs = options.args.map((arg) => arg.replace('WebRtcHideLocalIpsWithMdns,', ''));
    const context = await chromium.launchPersistentContext(mkdtempSync(join(this.trial.scratch, 'profile-')), {
      ...options,
      args: [...(isBehindRouter ? stockArgs : options.args), ...this.flags],
      executablePath: fileURLToPath(new URL('chromium-on-host', import.meta.url)),
      env: { ...process.env, LAB_HOST: `${isBehindRouter ? 'n' : 'h'}${host}`, LAB_BROWSER: options.executablePath },
      timezoneId: 'Europe/Paris',
    });
    context.setDefaultNavigationTimeout(120_000);
    return new Visitor(context, context.pages()[0] ?? (await context.newPage()), this.site.url);
  }
}
