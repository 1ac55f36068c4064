import { setTimeout as sleep } from 'node:timers/promises';
import { makeKey, siteHash } from '../../../core/lookup/ring/keys';
import { HEARTBEAT_PERIOD_MS } from '../../../core/protocol/signaling';
import { frame, LightPeer } from './light-peer';
import type { Subject } from './subject';

export const FILES = Array.from({ length: 6 }, (_, i) => `/pictures/${i}.jpg`);
export const FILE_BYTES = 100_000;

/** Just under the pace at which the server lets a rush in. */
const JOINS_PER_SECOND = 1_900;
const JOIN_BATCH = 50;
const OVERLAY_SIZE = 30;
const IN_FLIGHT = 600;
const HEARTBEAT = frame({ type: 'HEARTBEAT' });

// The shapes and sizes of Chromium's.
const SDP = `v=0\r\no=- 4611731400430051336 2 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\na=group:BUNDLE 0\r\na=extmap-allow-mixed\r\na=msid-semantic: WMS\r\nm=application 9 UDP/DTLS/SCTP webrtc-datachannel\r\nc=IN IP4 0.0.0.0\r\na=ice-ufrag:aBcD\r\na=ice-pwd:${'p'.repeat(24)}\r\na=ice-options:trickle\r\na=fingerprint:sha-256 ${'AB:'.repeat(31)}AB\r\na=setup:actpass\r\na=mid:0\r\na=sctp-port:5000\r\na=max-message-size:262144\r\n`;
const CANDIDATE =
  'candidate:842163049 1 udp 1677729535 198.51.100.7 50000 typ srflx raddr 0.0.0.0 rport 0 generation 0 ufrag aBcD network-cost 999';
const NOBODY = '-'.repeat(16);
const candidate = {
  type: 'CANDIDATE',
  dst: NOBODY,
  payload: { connectionId: 'c1', candidate: { candidate: CANDIDATE, sdpMid: '0' } },
};
/** One side of a handshake. */
const SIGNALS = [
  { type: 'OFFER', dst: NOBODY, payload: { connectionId: 'c1', sdp: { type: 'offer', sdp: SDP } } },
  candidate,
  candidate,
].map(frame);

const HANDSHAKE = Buffer.concat(SIGNALS);
/** Where each signal names its receiver. */
const DST_AT = [...HANDSHAKE.toString('latin1').matchAll(new RegExp(NOBODY, 'g'))].map(({ index }) => index);
const SINGLES = SIGNALS.map((signal) => ({ signal, dstAt: signal.indexOf(NOBODY) }));

const anyOf = <Item>(items: Item[]): Item => items[Math.floor(Math.random() * items.length)];

/** Many visitors of one server. */
export class Crowd {
  readonly peers: LightPeer[] = [];
  refused = 0;
  private arrivals = 0;
  private beats = 0;
  private beatAtMs = performance.now();

  constructor(private readonly subject: Subject) {}

  /** On our server a visitor also gets contacts and records, and reports. PeerServer knows only the socket. */
  async join(): Promise<LightPeer | undefined> {
    const { port, site } = this.subject;
    const index = this.arrivals++;
    const peer = new LightPeer(port, site, index);
    let isIn = await peer.exchange([], 'OPEN');
    if (site && isIn) {
      const key = makeKey(siteHash(site), index % 7, Math.floor(index / OVERLAY_SIZE) % 4096);
      const asks = [
        { type: 'BOOTSTRAP', payload: { key, member: index % OVERLAY_SIZE === 0, stuck: false } },
        { type: 'ASK-PAGE', payload: { path: '/', speculative: false } },
        { type: 'ASK', payload: { files: [{ path: FILES[index % FILES.length] }] } },
      ];
      const report = {
        type: 'REPORT',
        payload: { key, files: FILES.map((path) => ({ path, from: 'peers', bytes: FILE_BYTES })) },
      };
      isIn =
        (await peer.exchange(asks, 'RECORDS')) && (await peer.exchange([report, { type: 'HEARTBEAT' }], 'HEARTBEAT'));
    }
    if (!isIn) this.refused++;
    return isIn ? peer : undefined;
  }

  async grow(count: number): Promise<void> {
    for (let tried = 0; tried < count; tried += JOIN_BATCH) {
      const batch = Array.from({ length: Math.min(JOIN_BATCH, count - tried) }, () => this.join());
      const [joined] = await Promise.all([Promise.all(batch), sleep((1000 * JOIN_BATCH) / JOINS_PER_SECOND)]);
      this.peers.push(...joined.flatMap((peer) => peer ?? []));
    }
  }

  /** Those who are turned away try again, as visitors do. Gives how many came in. */
  async growTo(size: number): Promise<number> {
    const before = this.peers.length;
    while (this.peers.length < size) await this.grow(size - this.peers.length);
    return size - before;
  }

  onSignal(hear: () => void): void {
    const onMessage = (start: string): unknown => /OFFER|CANDIDATE/.test(start) && hear();
    for (const peer of this.peers) peer.onMessage = onMessage;
  }

  /** Sends one of a handshake's three messages or all, from one random peer to another. */
  signal(count: 1 | 3): void {
    const { id } = anyOf(this.peers);
    const { signal, dstAt } = anyOf(SINGLES);
    if (count === 1) signal.write(id, dstAt, 'latin1');
    else for (const at of DST_AT) HANDSHAKE.write(id, at, 'latin1');
    anyOf(this.peers).sendAtOnce(count === 1 ? signal : HANDSHAKE);
  }

  /** Relays `count` messages as fast as the server can, `together` at a time, and waits until all have arrived. */
  relay(together: 1 | 3, count: number): Promise<number> {
    let [sent, arrived] = [0, 0];
    const send = (): void => {
      sent += together;
      this.signal(together);
    };
    return new Promise((resolve) => {
      const onMessage = (): void => {
        if (++arrived % together === 0 && sent < count) send();
        if (arrived === sent) resolve(arrived);
      };
      this.onSignal(onMessage);
      while (sent < IN_FLIGHT) send();
    });
  }

  /** The latest to come go first, without the usual goodbye, which would hold each port for a minute. */
  shrinkTo(size: number): void {
    for (const { socket } of this.peers.splice(size)) if (!socket.destroyed) socket.resetAndDestroy();
  }

  /** Sends the heartbeats that have come due. No timer does, since they would count as the cost of other work. */
  beat(): void {
    const { peers, beatAtMs } = this;
    this.beatAtMs = performance.now();
    const due = peers.length * Math.min(1, (this.beatAtMs - beatAtMs) / HEARTBEAT_PERIOD_MS);
    for (let i = 0; i < due; i++) peers[this.beats++ % peers.length].socket.write(HEARTBEAT);
  }
}
