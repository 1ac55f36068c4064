const FINAL_TEXT_FRAME = 0x81;

const headerBytes = (length: number): number => (length < 126 ? 2 : length < 65_536 ? 4 : 10);

/** The texts as a server's WebSocket frames (RFC 6455, 5.2), in one buffer. `ws` would write two pieces for each. */
export function textFrames(texts: string[]): Buffer {
  const lengths = texts.map((text) => Buffer.byteLength(text));
  const frames = Buffer.allocUnsafe(lengths.reduce((sum, length) => sum + headerBytes(length) + length, 0));
  let offset = 0;
  lengths.forEach((length, index) => {
    const header = headerBytes(length);
    frames[offset] = FINAL_TEXT_FRAME;
    frames[offset + 1] = header === 2 ? length : header === 4 ? 126 : 127;
    if (header === 4) frames.writeUInt16BE(length, offset + 2);
    if (header === 10) frames.writeBigUInt64BE(BigInt(length), offset + 2);
    offset += header + frames.write(texts[index] as string, offset + header);
  });
  return frames;
}
