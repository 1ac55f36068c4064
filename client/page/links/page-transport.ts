import type { PeerId } from '../../../core/ids';
import { MAX_FRAME_BYTES } from '../../../core/protocol/codec';
import type { Signal } from '../../../core/protocol/signaling';
import type { TransportCommand, TransportEvent } from '../../../peer/ports';
import { orNothing } from '../../../peer/waiting';
import { collectGarbage } from '../../garbage';

/** A peer that asks for more than it reads would otherwise fill our memory. */
const MAX_BUFFERED_BYTES = 4_000_000;
const UNMEASURED_RTT_MS = 50;

type Report = TransportEvent extends infer Event
  ? Event extends unknown
    ? Omit<Event, 'link' | 'peer'>
    : never
  : never;

interface Connection {
  peer: PeerId;
  rtc: RTCPeerConnection;
  channel: RTCDataChannel;
  rttMs: number;
}

/** The page's WebRTC links. It decides nothing: the worker says what to open, send and close. */
export class PageTransport {
  readonly #connections = new Map<string, Connection>();
  readonly #emit: (event: TransportEvent) => void;

  constructor(emit: (event: TransportEvent) => void) {
    this.#emit = emit;
  }

  async obey(command: TransportCommand): Promise<void> {
    const { link } = command;
    const connection = this.#connections.get(link);
    try {
      if (command.type === 'connect') await this.#connect(command);
      else if (!connection) return;
      else if (command.type === 'signal') await this.#onSignal(link, connection, command.signal);
      else if (command.type === 'frame' && connection.channel.bufferedAmount < MAX_BUFFERED_BYTES) {
        connection.channel.send(command.frame);
      } else this.#close(link);
    } catch {
      // A description that does not parse, or a channel that has just closed: the link is lost either way.
      this.#close(link);
      // Chromium allows 500 connections, closed ones included until it collects garbage.
      if (!connection) collectGarbage();
    }
  }

  /** For a restarted worker, which knows of no link. */
  reportLinks(): void {
    for (const [link, { channel, rttMs }] of this.#connections) {
      if (channel.readyState === 'open') this.#report(link, { type: 'open', rttMs });
      else this.#close(link);
    }
  }

  closeAll(): void {
    for (const { rtc } of this.#connections.values()) rtc.close();
    this.#connections.clear();
  }

  async #connect({ link, peer, stunUrl, offer }: Extract<TransportCommand, { type: 'connect' }>): Promise<void> {
    const rtc = new RTCPeerConnection({ iceServers: [{ urls: stunUrl }] });
    // Agreed in advance, which saves the round trip that announces a channel.
    const channel = rtc.createDataChannel('flower', { negotiated: true, id: 0 });
    const connection = { peer, rtc, channel, rttMs: UNMEASURED_RTT_MS };
    this.#connections.set(link, connection);
    channel.binaryType = 'arraybuffer';
    channel.onopen = () => this.#report(link, { type: 'open', rttMs: connection.rttMs });
    channel.onclose = () => this.#close(link);
    channel.onmessage = ({ data }) => {
      // Anything else becomes an empty frame, which the worker takes for the malformed message that it is.
      const frame = new Uint8Array(data instanceof ArrayBuffer && data.byteLength <= MAX_FRAME_BYTES ? data : []);
      this.#report(link, { type: 'frame', frame });
    };
    rtc.onicecandidate = ({ candidate }) => {
      // Browsers cannot reach each other over TCP, and every candidate costs the owner bytes.
      if (!candidate?.candidate || candidate.protocol === 'tcp') return;
      const payload = { connectionId: link, candidate: { candidate: candidate.candidate, sdpMid: candidate.sdpMid } };
      this.#report(link, { type: 'signal', signal: { type: 'CANDIDATE', payload } });
    };
    rtc.oniceconnectionstatechange = async () => {
      if (rtc.iceConnectionState === 'failed') this.#close(link);
      if (rtc.iceConnectionState !== 'connected') return;
      this.#report(link, { type: 'reached' });
      (await orNothing(rtc.getStats()))?.forEach(({ currentRoundTripTime }) => {
        if (currentRoundTripTime !== undefined) connection.rttMs = Math.round(currentRoundTripTime * 1000);
      });
    };
    if (offer) await this.#describe(link, rtc, 'offer');
  }

  async #onSignal(link: string, { rtc }: Connection, signal: Signal): Promise<void> {
    if (signal.type === 'CANDIDATE') await orNothing(rtc.addIceCandidate(signal.payload.candidate));
    else if (signal.type !== 'LEAVE') {
      // A media section would make this page receive audio or video.
      if (/^m=(?!application)/m.test(signal.payload.sdp.sdp)) return;
      await rtc.setRemoteDescription(signal.payload.sdp);
      if (signal.type === 'OFFER') await this.#describe(link, rtc, 'answer');
    }
  }

  async #describe(link: string, rtc: RTCPeerConnection, type: 'offer' | 'answer'): Promise<void> {
    await rtc.setLocalDescription();
    const payload = { connectionId: link, sdp: { type, sdp: rtc.localDescription?.sdp ?? '' } };
    this.#report(link, { type: 'signal', signal: { type: type === 'offer' ? 'OFFER' : 'ANSWER', payload } });
  }

  #report(link: string, report: Report): void {
    const peer = this.#connections.get(link)?.peer;
    if (peer) this.#emit({ ...report, link, peer });
  }

  #close(link: string): void {
    this.#report(link, { type: 'close' });
    this.#connections.get(link)?.rtc.close();
    this.#connections.delete(link);
  }
}
