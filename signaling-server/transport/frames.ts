import { isUtf8 } from 'node:buffer';

/** RFC 6455, 5.2. */
export const OPCODE = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;
export const FINAL = 0x80;
export const MAX_SHORT_LENGTH = 125;

export const CLOSE_NORMAL = 1000;
export const CLOSE_GOING_AWAY = 1001;
export const CLOSE_BAD_FRAME = 1002;
export const CLOSE_BAD_TEXT = 1007;
export const CLOSE_VIOLATION = 1008;
export const CLOSE_TOO_LARGE = 1009;

/** RFC 6455, 7.4. The others are unassigned, or stand only in an API for a close that had no frame or no code. */
const isLegalCloseCode = (code: number): boolean =>
  (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999);

/** The code with which to answer a close frame: its own, if the frame is sound. */
export function answerToClose(payload: Buffer): number {
  if (!payload.length) return CLOSE_NORMAL;
  if (payload.length < 2 || !isLegalCloseCode(payload.readUInt16BE())) return CLOSE_BAD_FRAME;
  return isUtf8(payload.subarray(2)) ? payload.readUInt16BE() : CLOSE_BAD_TEXT;
}

const headerBytes = (length: number): number => (length <= MAX_SHORT_LENGTH ? 2 : length < 65_536 ? 4 : 10);

/** The text as a server's WebSocket frame, in one piece. */
export function textFrame(text: string): Buffer {
  const length = Buffer.byteLength(text);
  const header = headerBytes(length);
  const frame = Buffer.allocUnsafe(header + length);
  frame[0] = FINAL | OPCODE.text;
  frame[1] = header === 2 ? length : header === 4 ? 126 : 127;
  if (header === 4) frame.writeUInt16BE(length, 2);
  if (header === 10) frame.writeBigUInt64BE(BigInt(length), 2);
  frame.write(text, header);
  return frame;
}

export const controlFrame = (opcode: number, payload: Buffer): Buffer =>
  Buffer.concat([Buffer.from([FINAL | opcode, payload.length]), payload]);

export const closeFrame = (code: number, reason = ''): Buffer =>
  controlFrame(OPCODE.close, Buffer.concat([Buffer.from([code >> 8, code & 0xff]), Buffer.from(reason)]));
