import { isAssetPath, urlOf } from '../../../core/protocol/assets';
import type { Limits } from '../../limits';
import type { Site } from '../../rooms/sites';
import { OriginClient } from './origin-client';
import { OriginHealth } from './origin-health';

interface Host {
  url: string;
  client: OriginClient;
  /** For what `doctor` asks, whose bytes are counted apart. */
  doctorClient: OriginClient;
  health: OriginHealth;
}

/** The site's own origin and those of its assets. One that fails does not hold the others back. */
export class Hosts {
  readonly #own: Host;
  readonly #others = new Map<string, Host>();

  constructor(site: Site, limits: Limits) {
    const hostOf = (url: string, connect: () => OriginClient): Host => ({
      url,
      client: connect(),
      doctorClient: connect(),
      health: new OriginHealth(limits),
    });
    this.#own = hostOf(site.root.href, () => new OriginClient(site, limits.originSilenceMs, site.twin));
    for (const root of site.assets.map((asset) => new URL('/', asset)))
      this.#others.set(
        root.origin,
        hostOf(root.href, () => new OriginClient({ root, fetchFrom: root }, limits.originSilenceMs)),
      );
  }

  get receivedBytes(): number {
    return this.#all.reduce((sum, { client }) => sum + client.receivedBytes, 0);
  }

  get doctorBytes(): number {
    return this.#all.reduce((sum, { doctorClient }) => sum + doctorClient.receivedBytes, 0);
  }

  /** The path must be one that the notary may touch. */
  of(path: string): Host {
    return isAssetPath(path) ? (this.#others.get(new URL(urlOf('', path)).origin) as Host) : this.#own;
  }

  close(): void {
    for (const { client, doctorClient } of this.#all) for (const each of [client, doctorClient]) each.close();
  }

  get #all(): Host[] {
    return [this.#own, ...this.#others.values()];
  }
}
