import { readFileSync } from 'node:fs';
import { type APIRequestContext, expect, request } from '@playwright/test';
import { ADMIN, type WordPress } from './site';

export const SETTINGS = 'wp-admin/options-general.php?page=flower-cdn';

export const picture = (name: string): Buffer =>
  readFileSync(new URL(`../../demo-site/public/pictures/${name}.jpg`, import.meta.url));

/** Someone who is logged in, and fills in the admin pages' own forms with no browser. */
export class User {
  private constructor(
    readonly http: APIRequestContext,
    private readonly wordpress: WordPress,
  ) {}

  static async logIn(wordpress: WordPress, name = ADMIN.name): Promise<User> {
    const http = await request.newContext({ baseURL: wordpress.coreUrl });
    await http.post('wp-login.php', { form: { log: name, pwd: ADMIN.password } });
    expect((await http.storageState()).cookies.map(({ name }) => name).join()).toContain('wordpress_logged_in');
    return new User(http, wordpress);
  }

  async read(path: string): Promise<string> {
    return (await this.http.get(path)).text();
  }

  /** Follows the first link on a page whose address matches. */
  async follow(path: string, link: RegExp): Promise<string> {
    const links = (await this.read(path)).match(/(?<=href=["'])[^"']+/g);
    const href = links.map((each) => each.replace(/&(amp|#038);/g, '&')).find((each) => link.test(each));
    return this.read(new URL(href, this.wordpress.coreUrl + path).href);
  }

  async installPlugin(zip: Buffer): Promise<void> {
    const pluginzip = { name: 'flower-cdn.zip', mimeType: 'application/zip', buffer: zip };
    const multipart = { _wpnonce: await this.nonceOn('wp-admin/plugin-install.php?tab=upload'), pluginzip };
    await this.http.post('wp-admin/update.php?action=upload-plugin', { multipart });
    await this.switchPlugin('activate');
  }

  async switchPlugin(action: 'activate' | 'deactivate'): Promise<void> {
    const link = new RegExp(`action=${action}&plugin=flower-cdn`);
    expect(await this.follow('wp-admin/plugins.php', link)).toContain(`Plugin ${action}d.`);
  }

  /** Sends the plugin's form, and gives the page that follows. */
  async save(form: Record<string, string>): Promise<string> {
    return (await this.http.post(SETTINGS, { form: { _wpnonce: await this.nonceOn(SETTINGS), ...form } })).text();
  }

  /** Gives the attachment's id. */
  async upload(name: string, buffer: Buffer): Promise<number> {
    const _wpnonce = await this.nonceOn('wp-admin/media-new.php');
    const multipart = { _wpnonce, short: '1', 'async-upload': { name, mimeType: 'image/jpeg', buffer } };
    return Number(await (await this.http.post('wp-admin/async-upload.php', { multipart })).text());
  }

  private async nonceOn(path: string): Promise<string> {
    return /name="_wpnonce" value="(\w+)"/.exec(await this.read(path))[1];
  }
}
