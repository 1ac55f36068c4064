import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { FrameReader } from './frame-reader';
import { answerToClose, closeFrame, controlFrame, OPCODE } from './frames';

/** How long a peer has to agree to a close. */
export const CLOSE_TIMEOUT_MS = 1_000;
/** RFC 6455, 4.2. */
const KEY = /^[A-Za-z\d+/]{22}==$/;
const KEY_SUFFIX = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';

export interface SocketListener {
  onText(text: string, bytes: number): void;
  /** A frame that is no message, such as a ping. */
  onOtherFrame(bytes: number): void;
  /** Called at once, whichever side ends it: the other may take its time to agree. */
  onClose(): void;
}

/** The socket closes itself after an error, and its `close` event does the rest. */
const leaveToCloseEvent = (): void => undefined;

export function refuseUpgrade(stream: Duplex, status: string, header = ''): void {
  stream.on('error', leaveToCloseEvent);
  stream.end(`HTTP/1.1 ${status}\r\nConnection: close\r\n${header}Content-Length: 0\r\n\r\n`, () => stream.destroy());
}

/**
 * The server's end of a WebSocket. It takes text only, and agrees to no extension.
 *
 * It is not the `ws` library's, because on `ws` this server relays more slowly than the stock PeerServer. With 15,000
 * visitors, side by side, a message took 121 µs of CPU on `ws`, 89 on PeerServer and 73 on this. Memory would allow it:
 * 9.0 kB a visitor against 7.1. docs/scaling.md has the method.
 */
export class WebSocketEnd extends FrameReader {
  isOpen = true;
  listener: SocketListener | undefined;
  readonly #stream: Duplex;

  /** Answers a request for an upgrade, and gives the socket if it is now open. */
  static accept(
    request: IncomingMessage,
    stream: Duplex,
    head: Buffer,
    maxBytes: number,
    protocol?: string,
  ): WebSocketEnd | undefined {
    const { upgrade, 'sec-websocket-key': key = '', 'sec-websocket-version': version } = request.headers;
    if (request.method !== 'GET' || upgrade?.toLowerCase() !== 'websocket' || !KEY.test(key) || version !== '13') {
      refuseUpgrade(stream, '400 Bad Request', 'Sec-WebSocket-Version: 13\r\n');
      return undefined;
    }
    if (!stream.readable || !stream.writable) {
      stream.destroy();
      return undefined;
    }
    const proof = createHash('sha1').update(`${key}${KEY_SUFFIX}`).digest('base64');
    const agreed = protocol ? `Sec-WebSocket-Protocol: ${protocol}\r\n` : '';
    stream.write(
      `HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${proof}\r\n${agreed}\r\n`,
    );
    if (head.length) stream.unshift(head);
    return new WebSocketEnd(stream, maxBytes);
  }

  private constructor(stream: Duplex, maxMessageBytes: number) {
    super(maxMessageBytes);
    this.#stream = stream;
    const hangUp = this.#hangUp.bind(this);
    stream.on('data', this.read.bind(this)).on('end', hangUp).on('close', hangUp).on('error', leaveToCloseEvent);
  }

  /** Sent, but not yet taken by the system. */
  get unreadBytes(): number {
    return this.isOpen ? this.#stream.writableLength : 0;
  }

  write(frames: Buffer): void {
    if (this.isOpen) this.#stream.write(frames);
  }

  close(code: number, reason?: string): void {
    this.write(closeFrame(code, reason));
    this.#stop();
  }

  /** With no goodbye. */
  drop(): void {
    this.#stream.destroy();
    this.#stop();
  }

  protected onText(text: string, bytes: number): void {
    if (this.isOpen) this.listener?.onText(text, bytes);
  }

  protected onOtherFrame(opcode: number, payload: Buffer): void {
    if (opcode === OPCODE.close) this.onFault(answerToClose(payload));
    else if (this.isOpen) this.listener?.onOtherFrame(payload.length);
    if (opcode === OPCODE.ping) this.write(controlFrame(OPCODE.pong, payload));
  }

  protected onFault(closeCode: number): void {
    this.close(closeCode);
    this.#hangUp();
  }

  #hangUp(): void {
    this.#stop();
    if (this.#stream.writable) this.#stream.end();
  }

  #stop(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    const stream = this.#stream;
    if (!stream.destroyed) setTimeout(() => stream.destroy(), CLOSE_TIMEOUT_MS).unref();
    this.listener?.onClose();
  }
}
