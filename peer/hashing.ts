import type { ObjectId, PeerId } from '../core/ids';
import { VERSION_LENGTH } from '../core/protocol/record';
import { PROOF_BYTES } from '../core/protocol/transfer-frames';
import type { Bytes } from './ports';

const utf8 = (text: string): Bytes => new TextEncoder().encode(text);
const digest = async (bytes: Bytes): Promise<Bytes> => new Uint8Array(await crypto.subtle.digest('SHA-256', bytes));

export const hashChunk = async (bytes: Bytes): Promise<string> => btoa(String.fromCharCode(...(await digest(bytes))));

export const versionOf = async (hashes: (string | undefined)[]): Promise<string> =>
  (await hashChunk(utf8(hashes.join('')))).slice(0, VERSION_LENGTH);

export const objectIdOf = async (path: string): Promise<ObjectId> =>
  (await digest(utf8(path))).slice(0, 6).reduce((id, byte) => id * 256 + byte, 0);

/** Shows that the asker knows the path, without naming it. It is no use to any other pair of peers. */
export async function proofOf(path: string, asker: PeerId, holder: PeerId): Promise<Bytes> {
  const key = await crypto.subtle.importKey('raw', utf8(path), { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  return new Uint8Array(await crypto.subtle.sign('HMAC', key, utf8(asker + holder)), 0, PROOF_BYTES);
}

export const randomHex = (byteCount: number): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(byteCount)), (byte) => byte.toString(16).padStart(2, '0')).join('');
