import { isUtf8 } from 'node:buffer';
import {
  CLOSE_BAD_FRAME,
  CLOSE_BAD_TEXT,
  CLOSE_TOO_LARGE,
  CLOSE_VIOLATION,
  FINAL,
  MAX_SHORT_LENGTH,
  OPCODE,
} from './frames';

const RESERVED_BITS = 0x70;
const MASKED = 0x80;
const MASK_BYTES = 4;

/** Bytes that come in pieces. It doubles, so that a sender of single bytes costs no more than any other. */
class Pile {
  length = 0;
  #room = Buffer.alloc(0);

  /** Gives all that it has. */
  add(piece: Buffer): Buffer {
    const length = this.length + piece.length;
    if (length > this.#room.length) {
      const room = Buffer.allocUnsafeSlow(Math.max(length, 2 * this.length));
      this.#room.copy(room);
      this.#room = room;
    }
    this.length += piece.copy(this.#room, this.length);
    return this.#room.subarray(0, length);
  }
}

function pileOf(piece: Buffer): Pile {
  const pile = new Pile();
  pile.add(piece);
  return pile;
}

/** The mask stands just before `start`. */
function unmask(bytes: Buffer, start: number, end: number): void {
  for (let lane = start; lane < start + MASK_BYTES; lane++) {
    const mask = bytes[lane - MASK_BYTES] as number;
    for (let at = lane; at < end; at += MASK_BYTES) (bytes[at] as number) ^= mask;
  }
}

/**
 * Reads a client's WebSocket frames (RFC 6455, 5), and holds nothing between whole messages. `ws` keeps each socket's
 * last buffers until its next message. With thousands online they all grow old, and collecting them slows the relay.
 */
export abstract class FrameReader {
  /** 0 once the stream is beyond reading. */
  #maxMessageBytes: number;
  #partOfFrame: Pile | undefined;
  #partOfMessage: Pile | undefined;

  constructor(maxMessageBytes: number) {
    this.#maxMessageBytes = maxMessageBytes;
  }

  protected abstract onText(text: string, bytes: number): void;
  /** A control frame, or a fragment that is not a message's last. */
  protected abstract onOtherFrame(opcode: number, payload: Buffer): void;
  /** Nothing is read after this. */
  protected abstract onFault(closeCode: number): void;

  /** It unmasks `data` in place. */
  read(data: Buffer): void {
    const bytes = this.#partOfFrame?.add(data) ?? data;
    let offset = 0;
    while (this.#maxMessageBytes && offset < bytes.length) {
      const end = this.#readFrame(bytes, offset);
      if (end === undefined) break;
      offset = end;
    }
    if (!this.#maxMessageBytes || offset === bytes.length) this.#partOfFrame = undefined;
    else if (offset || !this.#partOfFrame) this.#partOfFrame = pileOf(bytes.subarray(offset));
  }

  /** Gives the frame's end, if it is whole and sound. */
  #readFrame(bytes: Buffer, offset: number): number | undefined {
    if (bytes.length < offset + 2) return undefined;
    const first = bytes[offset] as number;
    const second = bytes[offset + 1] as number;
    if (first & RESERVED_BITS || !(second & MASKED)) return this.#fail(CLOSE_BAD_FRAME);
    let length = second & ~MASKED;
    const start = offset + (length <= MAX_SHORT_LENGTH ? 2 : length === 126 ? 4 : 10) + MASK_BYTES;
    if (bytes.length < start) return undefined;
    if (length === 126) length = bytes.readUInt16BE(offset + 2);
    else if (length === 127) length = Number(bytes.readBigUInt64BE(offset + 2));
    const opcode = first & ~FINAL;
    const isFinal = first >= FINAL;
    const fault = this.#faultOf(opcode, isFinal, length);
    if (fault) return this.#fail(fault);
    const end = start + length;
    if (bytes.length < end) return undefined;

    unmask(bytes, start, end);
    if (opcode >= OPCODE.close) this.onOtherFrame(opcode, bytes.subarray(start, end));
    else if (isFinal && !this.#partOfMessage) this.#readText(bytes, start, end);
    else this.#readFragment(bytes.subarray(start, end), isFinal);
    return end;
  }

  #faultOf(opcode: number, isFinal: boolean, length: number): number | undefined {
    if (opcode >= OPCODE.close && opcode <= OPCODE.pong)
      return isFinal && length <= MAX_SHORT_LENGTH ? undefined : CLOSE_BAD_FRAME;
    if (length + (this.#partOfMessage?.length ?? 0) > this.#maxMessageBytes) return CLOSE_TOO_LARGE;
    if (opcode === OPCODE.binary) return CLOSE_VIOLATION;
    return opcode === (this.#partOfMessage ? OPCODE.continuation : OPCODE.text) ? undefined : CLOSE_BAD_FRAME;
  }

  #readFragment(payload: Buffer, isFinal: boolean): void {
    const pile = this.#partOfMessage ?? new Pile();
    const message = pile.add(payload);
    this.#partOfMessage = isFinal ? undefined : pile;
    if (isFinal) this.#readText(message, 0, message.length);
    else this.onOtherFrame(OPCODE.continuation, payload);
  }

  #readText(bytes: Buffer, start: number, end: number): void {
    const text = bytes.toString('utf8', start, end);
    if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) this.#fail(CLOSE_BAD_TEXT);
    else this.onText(text, end - start);
  }

  #fail(closeCode: number): undefined {
    this.#maxMessageBytes = 0;
    this.#partOfMessage = undefined;
    this.onFault(closeCode);
    return undefined;
  }
}
