/** Sixteen lower-case hex digits, chosen at random by the peer. It is also its PeerJS id. */
export type PeerId = string;

/** The first 48 bits of the SHA-256 of a file's path. */
export type ObjectId = number;

export const PEER_ID_PATTERN = /^[0-9a-f]{16}$/;

/** FNV-1a with a final mix, 32 bits. It spreads ids evenly and is no defence against anyone. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return mix(hash);
}

/** Makes every bit of a 32-bit result depend on every bit of the input. */
export function mix(value: number): number {
  let hash = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}
