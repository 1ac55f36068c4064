import { type ChildProcess, execFile, execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from '@playwright/test';
import { Nginx } from '../programs/nginx';
import { findProgram, startProgram, stopProgram } from '../programs/programs';

export const ADMIN = { name: 'webmaster', password: 'meadow-hay-in-july' };

const THEME = 'twentytwentythree';
const TAG = `<?php add_action('wp_head', fn() => print('<script async src="/flower.js"></script>'));`;

/** Root may write anywhere, and a host's PHP may not. */
const PHP_USER = userInfo().uid === 0 ? 'www-data' : userInfo().username;

export interface Layout {
  /** The site's path, with a slash at each end. */
  path?: string;
  /** WordPress's own folder below that, with a slash at its end. */
  core?: string;
  /** With plain ones, nginx passes nothing to WordPress but its own PHP files. */
  permalinks?: 'pretty' | 'plain';
  /** Whether the theme has the tag, as an owner without the plugin would put it there. */
  hasTag?: boolean;
}

/** Debian's WordPress, copied to a temporary folder, behind nginx, PHP-FPM and MariaDB of its own. */
export class WordPress {
  readonly nginx = new Nginx();
  private readonly programs: ChildProcess[] = [];

  private readonly layout: Required<Layout>;

  constructor(layout?: Layout) {
    this.layout = { path: '/', core: '', permalinks: 'pretty', hasTag: true, ...layout };
  }

  /** The site's root. */
  get url(): string {
    return new URL(this.layout.path, this.nginx.url).href;
  }

  /** Where wp-login.php and wp-admin are. */
  get coreUrl(): string {
    return this.url + this.layout.core;
  }

  get rootFolder(): string {
    return join(this.nginx.root, this.layout.path);
  }

  get coreFolder(): string {
    return join(this.rootFolder, this.layout.core);
  }

  /** Runs PHP inside WordPress, as WP-CLI or cron would, and gives what it returns. */
  async php(code: string): Promise<unknown> {
    const script = `$_SERVER['HTTP_HOST'] = '${new URL(this.url).host}';
      $_SERVER['REQUEST_URI'] = '${this.layout.path}';
      require '${this.coreFolder}/wp-load.php';
      require_once ABSPATH . 'wp-admin/includes/admin.php';
      echo json_encode((function () { ${code} })());`;
    const uid = Number(execFileSync('id', ['-u', PHP_USER]));
    return JSON.parse((await promisify(execFile)('php', ['-r', script], { uid })).stdout);
  }

  /** PHP's warnings and errors that name a file of the plugin. */
  get pluginErrors(): string[] {
    const log = join(this.coreFolder, 'wp-content/debug.log');
    const lines = existsSync(log) ? readFileSync(log, 'utf8').split('\n') : [];
    return lines.filter((line) => line.includes('plugins/flower-cdn'));
  }

  /** The three parts of a snippet go in nginx's `http` block, its `server` block and the location for PHP. */
  async start([inHttp = '', inServer = '', inLocation = '']: string[] = []): Promise<void> {
    const { folder, root } = this.nginx;
    const { path, core, permalinks, hasTag } = this.layout;
    const [database, php] = [join(folder, 'mariadb.sock'), join(folder, 'php.sock')];
    // Some of the package's links lead to packages that it only recommends.
    cpSync('/usr/share/wordpress', this.coreFolder, {
      recursive: true,
      dereference: true,
      preserveTimestamps: true,
      filter: (path) => existsSync(path),
    });
    if (hasTag) writeFileSync(join(this.coreFolder, 'wp-content/themes', THEME, 'functions.php'), TAG);
    if (core) writeFileSync(join(this.rootFolder, 'index.php'), `<?php require __DIR__ . '/${core}index.php';`);
    await Promise.all([this.startDatabase(database), this.startPhp(php)]);
    await this.nginx.start(
      `index index.php; client_max_body_size 8m; ${inServer}
      location / { try_files $uri $uri/ ${permalinks === 'plain' ? '=404' : `${path}index.php?$args`}; }
      location ~ \\.php$ {
        ${inLocation}
        include /etc/nginx/fastcgi.conf; fastcgi_param HTTP_HOST $http_host; fastcgi_pass unix:${php};
      }`,
      inHttp,
    );
    this.install(database);
    execFileSync('chown', ['-R', PHP_USER, root]);
    await this.untilHomeHas(hasTag ? '/flower.js' : 'Meadow Trust');
  }

  /** In place of the async tag, as docs/first-views.md has it. */
  async useInlineTag(html: string): Promise<void> {
    const hook = `<?php add_action('wp_head', fn() => print('${html}'), -1000);`;
    writeFileSync(join(this.nginx.root, 'wp-content/themes', THEME, 'functions.php'), hook);
    await this.untilHomeHas(html);
  }

  stopPhp(): Promise<void> {
    return stopProgram(this.programs.find(({ spawnfile }) => spawnfile.includes('php-fpm')));
  }

  /** For a few seconds PHP goes on using a file that it has compiled already. */
  private async untilHomeHas(text: string): Promise<void> {
    await expect.poll(async () => (await fetch(this.url.replace('localhost', '127.0.0.1'))).text()).toContain(text);
  }

  async stop(): Promise<void> {
    await Promise.all(this.programs.map(stopProgram));
    await this.nginx.stop();
  }

  private async startDatabase(socket: string): Promise<void> {
    const options = ['--no-defaults', `--datadir=${this.nginx.folder}/data`, `--user=${userInfo().username}`];
    execFileSync('mariadb-install-db', [...options, '--auth-root-authentication-method=normal'], { stdio: 'pipe' });
    const local = [
      '--skip-networking',
      `--socket=${socket}`,
      `--log-error=${this.nginx.folder}/data/error.log`,
      '--table-open-cache=200',
    ];
    this.programs.push(startProgram(findProgram('mariadbd') ?? 'mariadbd', [...options, ...local]));
    const create = ['--no-defaults', `--socket=${socket}`, '--user=root', '--execute=CREATE DATABASE wordpress'];
    await expect(() => execFileSync('mariadb', create, { stdio: 'pipe' })).toPass({ timeout: 30_000 });
  }

  private async startPhp(socket: string): Promise<void> {
    const config = join(this.nginx.folder, 'php-fpm.conf');
    const pool = [`user = ${PHP_USER}`, `listen = ${socket}`, 'listen.mode = 0666', 'pm = static'];
    writeFileSync(
      config,
      ['[global]', `error_log = ${config}.log`, '[site]', ...pool, 'pm.max_children = 4'].join('\n'),
    );
    const program = readdirSync('/usr/sbin').findLast((name) => name.startsWith('php-fpm'));
    this.programs.push(startProgram(`/usr/sbin/${program}`, ['--nodaemonize', '--fpm-config', config]));
    await expect.poll(() => existsSync(socket)).toBe(true);
  }

  private install(database: string): void {
    const { coreFolder: root, url } = this;
    const constants = {
      DB_NAME: 'wordpress',
      DB_USER: 'root',
      DB_PASSWORD: '',
      DB_HOST: `localhost:${database}`,
      WP_HOME: url.slice(0, -1),
      WP_SITEURL: this.coreUrl.slice(0, -1),
      WP_DEBUG: true,
      WP_DEBUG_LOG: true,
      WP_DEBUG_DISPLAY: false,
      WP_DEFAULT_THEME: THEME,
      DISABLE_WP_CRON: true,
    };
    const defines = Object.entries(constants).map(([name, value]) => `define('${name}', ${JSON.stringify(value)});`);
    // It must not call wordpress.org, or send mail.
    const config = `<?php ${defines.join('\n')}
      $table_prefix = 'wp_';
      require_once ABSPATH . 'wp-includes/plugin.php';
      add_filter('pre_http_request', fn($answer, $_, $url) => parse_url($url, PHP_URL_HOST) === 'localhost'
        ? $answer : new WP_Error('offline', 'Only loopback in a test'), 10, 3);
      add_filter('pre_wp_mail', fn() => true);
      require_once ABSPATH . 'wp-settings.php';`;
    writeFileSync(join(root, 'wp-config.php'), config);
    const script = `define('WP_INSTALLING', true);
      $_SERVER['HTTP_HOST'] = '${new URL(url).host}';
      require '${root}/wp-load.php';
      require '${root}/wp-admin/includes/upgrade.php';
      wp_install('Meadow Trust', '${ADMIN.name}', 'webmaster@example.org', true, '', '${ADMIN.password}');
      update_option('permalink_structure', '${this.layout.permalinks === 'plain' ? '' : '/%postname%/'}');
      update_option('rewrite_rules', '');
      update_option('show_avatars', 0);
      update_option('comment_previously_approved', 0);`;
    execFileSync('php', ['-r', script], { stdio: ['ignore', 'inherit', 'inherit'] });
  }
}
