import { createHash } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import { type FlowerMessage, flowerCodec } from '../../core/lookup/flower/messages';
import { covers, objectPosition, peerPosition } from '../../core/lookup/kelips/groups';
import { kelipsCodec } from '../../core/lookup/kelips/messages';
import type { Stats } from '../../core/stats';

type Report = (link: string, direction: 'sent' | 'received', frame: number[]) => void;

export const objectOf = (path: string): number => createHash('sha256').update(path).digest().readUIntBE(0, 6);

/** Runs in each page. Frames of transfers, whose tags are below 32, are left alone. */
function reportLookupFrames(): void {
  if (!window.RTCPeerConnection) return;
  const { createDataChannel } = RTCPeerConnection.prototype;
  RTCPeerConnection.prototype.createDataChannel = function (...args) {
    const channel = createDataChannel.apply(this, args);
    const link = `${Math.random()}`;
    const report = (direction: 'sent' | 'received', frame: Uint8Array): void => {
      if (frame[0] >= 32) (window as unknown as { reportFrame: Report }).reportFrame(link, direction, [...frame]);
    };
    // This listener comes before the page's own, which hands the bytes over to the worker.
    channel.addEventListener(
      'message',
      ({ data }) => data instanceof ArrayBuffer && report('received', new Uint8Array(data)),
    );
    channel.send = (frame) => {
      RTCDataChannel.prototype.send.call(channel, frame);
      if (frame instanceof Uint8Array) report('sent', frame);
    };
    return channel;
  };
}

/**
 * Which of its files a visitor has made known to the overlay. `stats()` lists a file as soon as it is stored, which may
 * be seconds earlier, so this is read from the frames on the visitor's links.
 */
export class Announcements {
  /** A phone announces nothing. */
  private serves = true;
  private readonly confirmed = new Set<number>();
  /** By link: the objects of each `join` and `push` that awaits its `admit`, oldest first. */
  private readonly unconfirmed = new Map<string, number[][]>();
  /** Under Kelips, as `peer object`. */
  private readonly listed = new Set<string>();
  /** Kelips's affinity groups, as the visitor counts them. A phone says 0. */
  private groups = 1;

  static async watch(context: BrowserContext): Promise<Announcements> {
    const announcements = new Announcements();
    const report: Report = (link, direction, frame) => announcements.onFrame(link, direction, Uint8Array.from(frame));
    await context.exposeFunction('reportFrame', report);
    await context.addInitScript(reportLookupFrames);
    return announcements;
  }

  /** Whether those whom the visitor must tell of this file have been told. */
  include(path: string, { peer = '', lookup, role, view }: Stats): boolean {
    const object = objectOf(path);
    if (lookup === 'flower') return role === 'directory' || !this.serves || this.confirmed.has(object);
    const isOwnGroup = covers({ position: peerPosition(peer), groups: this.groups }, objectPosition(object));
    return !this.groups || (isOwnGroup && !view.length) || this.listed.has(`${peer} ${object}`);
  }

  private onFrame(link: string, direction: 'sent' | 'received', frame: Uint8Array): void {
    const flower = flowerCodec.decode(frame);
    if (flower?.type === 'relay') this.onFrame(`${link} ${flower.peer}`, direction, flower.frame);
    else if (flower && direction === 'sent') this.onSent(link, flower);
    else if (flower) this.onReceived(link, flower);
    const kelips = direction === 'sent' ? kelipsCodec.decode(frame) : undefined;
    if (kelips && 'groups' in kelips) this.groups = kelips.groups;
    for (const { peer, objects, deleted } of kelips && 'listings' in kelips ? kelips.listings : [])
      for (const object of objects) this.listed[deleted ? 'delete' : 'add'](`${peer} ${object}`);
  }

  private onSent(link: string, message: FlowerMessage): void {
    if (message.type !== 'join' && message.type !== 'push') return;
    if (message.type === 'join') this.serves = message.serves;
    else for (const object of message.removed) this.confirmed.delete(object);
    this.unconfirmed.set(link, [...(this.unconfirmed.get(link) ?? []), message.type === 'push' ? message.added : []]);
  }

  private onReceived(link: string, message: FlowerMessage): void {
    if (message.type === 'ring' || message.type === 'resigned') this.unconfirmed.delete(link);
    if (message.type !== 'admit') return;
    // The directory peer has lost track, as a new one has, and the whole list will follow.
    if (message.resend) this.confirmed.clear();
    for (const object of this.unconfirmed.get(link)?.shift() ?? []) this.confirmed.add(object);
  }
}
