import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import type { DataChannel, PeerConnection, RtcConfig } from 'node-datachannel';
import type { PeerId } from '../../core/ids';
import { MAX_FRAME_BYTES } from '../../core/protocol/codec';
import type { Signal } from '../../core/protocol/signaling';
import type { Bytes, TransportCommand, TransportEvent } from '../../peer/ports';
import { causeOf, MirrorError } from '../mirror-error';
import type { MirrorTransport } from '../ports';
import { withPromptAcks } from './prompt-acks';

export type WebRtc = typeof import('node-datachannel');

/** A peer that asks for more than it reads would otherwise fill our memory. */
const MAX_BUFFERED_BYTES = 1_000_000;
const UNMEASURED_RTT_MS = 50;
/** From the library's 10, a link of 100 ms or more often stops growing at half the line's rate. `Uplink` keeps queues short. */
const FIRST_WINDOW_PACKETS = 40;

interface Connection {
  link: string;
  peer: PeerId;
  rtc: PeerConnection;
  channel: DataChannel;
  send(frame: Bytes): void;
  isOpen: boolean;
  /**
   * Our candidates, while we wait for the answer. libdatachannel starts on an answer before it has noted the
   * fingerprint in it, and fails the handshake if the other side has reached us by then.
   */
  heldBack?: Signal[];
}

export async function loadWebRtc(): Promise<WebRtc> {
  try {
    const webRtc = await import('node-datachannel');
    webRtc.setSctpSettings({ initialCongestionWindow: FIRST_WINDOW_PACKETS });
    return webRtc;
  } catch (error) {
    throw new MirrorError(
      `A mirror needs the package node-datachannel, which does not load on this ${process.platform}-${process.arch} machine (${causeOf(error).split('\n')[0]}). Install flower-cdn again with "npm install --include=optional".`,
    );
  }
}

/** The library takes the port only while it has a link, and would then fail each link without a word. */
export async function checkUdpPort(port: number): Promise<void> {
  const socket = createSocket('udp4');
  try {
    await once(socket.bind(port), 'listening');
  } catch (error) {
    throw new MirrorError(`UDP port ${port} cannot be used (${causeOf(error)}). Choose another with --udp-port.`);
  } finally {
    await once(socket.close(), 'close');
  }
}

/** A name in a candidate would be looked up, and a stranger must not choose what we look up. */
const namesAnAddress = (candidate: string): boolean => isIP(candidate.split(' ')[4] ?? '') > 0;

/** libdatachannel does not know `sctp-init`, and must not seem to agree to it by repeating it. */
const readable = (sdp: string): string =>
  sdp
    .split(/\r?\n/)
    .filter((line) => !line.startsWith('a=sctp-init') && (!line.startsWith('a=candidate') || namesAnAddress(line)))
    .join('\r\n');

/** A mirror's WebRTC links. Like a page's, it decides nothing. */
export class NodeTransport implements MirrorTransport {
  readonly #connections = new Map<string, Connection>();
  readonly #webRtc: WebRtc;
  readonly #emit: (event: TransportEvent) => void;
  readonly #ports: Partial<RtcConfig> | undefined;

  /** With `udpPort`, all links share that port, so that one rule in a router lets every visitor in. */
  constructor(webRtc: WebRtc, emit: (event: TransportEvent) => void, udpPort?: number) {
    if (udpPort) this.#ports = { enableIceUdpMux: true, portRangeBegin: udpPort, portRangeEnd: udpPort };
    this.#webRtc = webRtc;
    this.#emit = emit;
  }

  readonly obey = (command: TransportCommand): void => queueMicrotask(() => this.#carryOut(command));

  hangUp(peer: PeerId): void {
    for (const connection of this.#connections.values()) if (connection.peer === peer) this.#close(connection);
  }

  #carryOut(command: TransportCommand): void {
    const connection = this.#connections.get(command.link);
    try {
      if (command.type === 'connect') this.#connect(command);
      else if (!connection) return;
      else if (command.type === 'signal') this.#onSignal(connection, command.signal);
      else if (command.type === 'frame' && connection.channel.bufferedAmount() < MAX_BUFFERED_BYTES) {
        connection.send(command.frame);
      } else this.#close(connection);
    } catch {
      // A description that does not parse, or no socket to be had.
      const failed = this.#connections.get(command.link);
      if (failed) this.#close(failed);
    }
  }

  #connect({ link, peer, stunUrl, offer }: Extract<TransportCommand, { type: 'connect' }>): void {
    const rtc = new this.#webRtc.PeerConnection(link, {
      ...this.#ports,
      iceServers: [stunUrl],
      disableAutoNegotiation: true,
      maxMessageSize: MAX_FRAME_BYTES,
    });
    const channel = rtc.createDataChannel('flower', { negotiated: true, id: 0 });
    const send = withPromptAcks((frame) => this.#send(connection, frame));
    const connection: Connection = { link, peer, rtc, channel, send, isOpen: false, heldBack: offer ? [] : undefined };
    this.#connections.set(link, connection);
    channel.onOpen(() => this.#onOpen(connection));
    channel.onClosed(() => this.#close(connection));
    channel.onError(() => this.#close(connection));
    channel.onMessage((data) => {
      // Each callback has a queue of its own, so a frame can overtake the news of the opening.
      this.#onOpen(connection);
      // Text becomes an empty frame, which the peer takes for the malformed message that it is.
      const frame = typeof data === 'string' ? new Uint8Array() : new Uint8Array(data as ArrayBuffer);
      if (this.#isLive(connection)) this.#emit({ type: 'frame', link, peer, frame });
    });
    rtc.onStateChange((state) => {
      if (state === 'disconnected' || state === 'failed') this.#close(connection);
    });
    rtc.onLocalCandidate((text, sdpMid) => {
      const candidate = { candidate: text.replace(/^a=/, ''), sdpMid };
      const signal: Signal = { type: 'CANDIDATE', payload: { connectionId: link, candidate } };
      if (connection.heldBack) connection.heldBack.push(signal);
      else this.#signal(connection, signal);
    });
    if (offer) this.#describe(connection, 'offer');
  }

  #send(connection: Connection, frame: Bytes): void {
    try {
      if (this.#isLive(connection)) connection.channel.sendMessageBinary(frame);
    } catch {
      // The channel has just closed.
      this.#close(connection);
    }
  }

  #onSignal(connection: Connection, signal: Signal): void {
    const { rtc } = connection;
    if (signal.type === 'CANDIDATE') {
      const { candidate, sdpMid } = signal.payload.candidate;
      if (namesAnAddress(candidate) && rtc.remoteDescription()) rtc.addRemoteCandidate(candidate, sdpMid ?? '0');
    } else if (signal.type !== 'LEAVE') {
      const { sdp, type } = signal.payload.sdp;
      // A media section would make the mirror receive audio or video.
      if (/^m=(?!application)/m.test(sdp)) return;
      rtc.setRemoteDescription(readable(sdp), type);
      if (signal.type === 'OFFER') this.#describe(connection, 'answer');
      for (const held of connection.heldBack ?? []) this.#signal(connection, held);
      connection.heldBack = undefined;
    }
  }

  #describe(connection: Connection, type: 'offer' | 'answer'): void {
    const { rtc, link } = connection;
    rtc.setLocalDescription(type);
    // Candidates follow one by one, and the owner should not pay for them twice.
    const sdp = rtc.localDescription()?.sdp.replace(/^a=(candidate|end-of-candidates).*\r\n/gm, '') ?? '';
    const payload = { connectionId: link, sdp: { type, sdp } };
    this.#signal(connection, { type: type === 'offer' ? 'OFFER' : 'ANSWER', payload });
  }

  #signal(connection: Connection, signal: Signal): void {
    if (this.#isLive(connection)) this.#emit({ type: 'signal', link: connection.link, peer: connection.peer, signal });
  }

  #onOpen(connection: Connection): void {
    if (connection.isOpen || !this.#isLive(connection)) return;
    connection.isOpen = true;
    const { link, peer, rtc } = connection;
    const rttMs = rtc.rtt();
    this.#emit({ type: 'open', link, peer, rttMs: rttMs > 0 ? rttMs : UNMEASURED_RTT_MS });
  }

  #isLive(connection: Connection): boolean {
    return this.#connections.get(connection.link) === connection;
  }

  #close(connection: Connection): void {
    if (!this.#isLive(connection)) return;
    const { link, peer, rtc, channel } = connection;
    this.#connections.delete(link);
    channel.close();
    rtc.close();
    this.#emit({ type: 'close', link, peer });
  }
}
