import { LRUCache } from 'lru-cache';
import { hashText, type PeerId } from '../../core/ids';
import { least } from '../../core/lookup/ring/route';
import { isAssetPath } from '../../core/protocol/assets';
import {
  MAX_MIRRORS,
  type MirrorStatus,
  type Need,
  type ToMirror,
  WANTED_PERIOD_MS,
  type WantedFile,
} from '../../core/protocol/mirrors';
import type { Limits } from '../limits';
import type { Notary } from '../notary/notary';
import type { Member } from './member';

export interface KnownMirror extends MirrorStatus {
  id: PeerId;
}

export interface MirrorsHost {
  limits: Limits;
  notary: Notary;
  peers: Set<Member>;
  /** A mirror has come or gone. */
  onChange(): void;
  /** The visitor has another mirror, or none. */
  onDesignated(visitor: Member): void;
  /** For a mirror on another server. */
  forward(mirror: PeerId, message: ToMirror): void;
}

const TOLD_BYTES = 4_000_000;
const ENTRY_BYTES = 128;
const FILES_PER_MESSAGE = 256;

const placesOf = (mirrors: KnownMirror[]): string => `${mirrors.map(({ id, locality }) => `${id} ${locality}`).sort()}`;

/**
 * One site's mirrors. Each visitor is given the nearest, which hears what that visitor wants. What a mirror holds
 * stays its own business.
 */
export class Mirrors {
  readonly #here = new Map<PeerId, { member: Member; status: MirrorStatus }>();
  #elsewhere: KnownMirror[] = [];
  /** The mirrors that take visitors. */
  #working: KnownMirror[] = [];
  /** The visitors of each mirror that is online. */
  readonly #visitors = new Map<PeerId, Set<Member>>();
  readonly #told = new LRUCache<string, true>({
    maxSize: TOLD_BYTES,
    sizeCalculation: (_, key) => ENTRY_BYTES + key.length,
    ttl: WANTED_PERIOD_MS,
  });
  readonly #host: MirrorsHost;

  constructor(host: MirrorsHost) {
    this.#host = host;
  }

  get here(): KnownMirror[] {
    return [...this.#here].map(([id, { status }]) => ({ id, ...status }));
  }

  /** On every server together. One that has moved here speaks for itself. */
  get all(): KnownMirror[] {
    return [...this.here, ...this.#elsewhere.filter(({ id }) => !this.#here.has(id))];
  }

  get count(): number {
    return this.#visitors.size;
  }

  set elsewhere(mirrors: KnownMirror[]) {
    this.#elsewhere = mirrors;
    this.#review();
  }

  /** A mirror counts from its first status on. Says whether there was room for it. */
  onStatus(member: Member, status: MirrorStatus): boolean {
    const isNew = !this.#here.has(member.id);
    if (!this.#visitors.has(member.id) && this.count >= MAX_MIRRORS) return false;
    this.#here.set(member.id, { member, status });
    if (!this.#review() && isNew) member.send(this.#introduction());
    return true;
  }

  leave(peer: Member): void {
    if (peer.mirror) this.#visitors.get(peer.mirror)?.delete(peer);
    if (this.#here.get(peer.id)?.member !== peer) return;
    this.#here.delete(peer.id);
    this.#review();
  }

  /** Localities that are near on the map have near numbers. A visitor keeps its mirror unless a nearer one has room. */
  designate(visitor: Member): void {
    const { locality, mirror: before } = visitor;
    if (visitor.isMirror || locality === undefined || (!this.count && !before)) return;
    const hasRoom = (id: PeerId): boolean =>
      id === before || (this.#visitors.get(id)?.size ?? 0) < this.#host.limits.maxVisitorsPerMirror;
    const tieBreak = (id: PeerId): number => (id === before ? 0 : (1 + hashText(id + visitor.id)) / 2 ** 33);
    const nearest = least(
      this.#working.filter(({ id }) => hasRoom(id)),
      (mirror) => Math.abs(mirror.locality - locality) + tieBreak(mirror.id),
    )?.id;
    if (nearest === before) return;
    if (before) this.#visitors.get(before)?.delete(visitor);
    if (nearest) this.#visitors.get(nearest)?.add(visitor);
    visitor.mirror = nearest;
    this.#host.onDesignated(visitor);
  }

  /** Tells the visitor's mirror of files that the notary has vouched for, or has found in a public page. */
  tell({ mirror }: Member, need: Need, paths: Iterable<string>): void {
    if (!mirror) return;
    const { notary } = this.#host;
    const files: WantedFile[] = [];
    for (const path of paths) {
      const version = notary.stateOf(path).attestation?.version;
      const key = `${mirror} ${need} ${version} ${path}`;
      // A mirror fetches only from the site itself.
      if (path === notary.script.path || isAssetPath(path) || this.#told.has(key)) continue;
      this.#told.set(key, true);
      files.push({ path, version });
    }
    while (files.length) {
      const message: ToMirror = { type: 'WANTED', payload: { need, files: files.splice(0, FILES_PER_MESSAGE) } };
      const here = this.#here.get(mirror);
      if (here) here.member.send(message);
      else this.#host.forward(mirror, message);
    }
  }

  #introduction(): ToMirror {
    return { type: 'MIRRORS', payload: { peers: [...this.#visitors.keys()] } };
  }

  /** Says whether a mirror has come or gone, in which case all have been told. */
  #review(): boolean {
    const { all } = this;
    const before = this.#working;
    this.#working = all.filter(({ isResting }) => !isResting);
    const hasChanged = this.#introduce(new Set(all.map(({ id }) => id)));
    if (placesOf(before) !== placesOf(this.#working)) for (const peer of this.#host.peers) this.designate(peer);
    return hasChanged;
  }

  #introduce(online: Set<PeerId>): boolean {
    const gone = [...this.#visitors.keys()].filter((id) => !online.has(id));
    if (!gone.length && online.size === this.count) return false;
    for (const id of gone) this.#visitors.delete(id);
    for (const id of online) if (!this.#visitors.has(id)) this.#visitors.set(id, new Set());
    // One that has restarted has forgotten what it was told.
    this.#told.clear();
    this.#host.onChange();
    const introduction = this.#introduction();
    for (const { member } of this.#here.values()) member.send(introduction);
    return true;
  }
}
