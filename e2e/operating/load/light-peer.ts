import { randomBytes } from 'node:crypto';
import { writeSync } from 'node:fs';
import { connect, type Socket } from 'node:net';

/** A text frame, masked with zeros. */
export function frame(message: object): Buffer {
  const body = Buffer.from(JSON.stringify(message));
  const length = body.length < 126 ? [0x80 | body.length] : [0xfe, body.length >> 8, body.length & 0xff];
  return Buffer.concat([Buffer.from([0x81, ...length, 0, 0, 0, 0]), body]);
}

const NOTHING = Buffer.alloc(0);
/** Every socket reads into it. */
const SCRATCH = Buffer.alloc(65_536);

/** A WebSocket that does next to nothing, so that the server is what limits the benchmark. */
export class LightPeer {
  readonly id = randomBytes(8).toString('hex');
  readonly socket: Socket;
  /** Hears each message's first letters, which hold its type. */
  onMessage?: (start: string) => void;
  private unread: Buffer = NOTHING;
  private isUpgraded = false;

  /** Each claims a network of its own, in the range for documentation, so that the relay filters as it would live. */
  constructor(port: number, site: string | undefined, index: number) {
    const fields = {
      key: 'peerjs',
      id: this.id,
      token: randomBytes(16).toString('hex'),
      ...(site && { flower: '1', site }),
    };
    const onread = { buffer: SCRATCH, callback: (length: number) => this.read(SCRATCH.subarray(0, length)) };
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true, onread });
    this.socket.on('error', () => this.socket.destroy());
    this.socket.write(
      `GET /peerjs?${new URLSearchParams(fields)} HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
        `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${randomBytes(16).toString('base64')}\r\n` +
        `X-Forwarded-For: 2001:db8:${(index >> 16).toString(16)}:${(index & 0xffff).toString(16)}::1\r\n\r\n`,
    );
  }

  /** Sends the messages, and gives false if the socket closes before one of this type comes. */
  exchange(messages: object[], type: string): Promise<boolean> {
    for (const message of messages) this.socket.write(frame(message));
    return new Promise((resolve) => {
      const end = (hasCome: boolean): void => {
        this.socket.off('close', onClose);
        this.onMessage = undefined;
        resolve(hasCome);
      };
      const onClose = (): void => end(false);
      this.onMessage = (start) => start.includes(`"${type}"`) && end(true);
      if (this.socket.destroyed) end(false);
      else this.socket.on('close', onClose);
    });
  }

  /** Past Node's streams, which would cost as much as the server's whole work. It throws if the system has no room. */
  sendAtOnce(frames: Buffer): void {
    writeSync((this.socket as unknown as { _handle: { fd: number } })._handle.fd, frames);
  }

  private read(data: Buffer): boolean {
    let bytes = this.unread.length ? Buffer.concat([this.unread, data]) : data;
    if (!this.isUpgraded) bytes = bytes.subarray(bytes.indexOf('\r\n\r\n') + 4);
    this.isUpgraded = true;
    while (bytes.length >= 4) {
      const start = bytes[1] === 126 ? 4 : 2;
      const end = start + (bytes[1] === 126 ? bytes.readUInt16BE(2) : bytes[1]);
      if (bytes.length < end) break;
      this.onMessage?.(bytes.toString('latin1', start, start + 20));
      bytes = bytes.subarray(end);
    }
    this.unread = bytes.length ? Buffer.from(bytes) : NOTHING;
    return true;
  }
}
