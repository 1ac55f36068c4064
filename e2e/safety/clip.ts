import type { Page } from '@playwright/test';

export const CLIP_SECONDS = 60;
const FRAMES_PER_SECOND = 4;
const [WIDTH, HEIGHT] = [480, 270];

/** Every size takes eight bytes and every number four, so that no offset depends on a value. */
function element(id: string, ...parts: (Buffer | string | number)[]): Buffer {
  const hex = (value: number, bytes: number) => Buffer.from(value.toString(16).padStart(2 * bytes, '0'), 'hex');
  const body = Buffer.concat(parts.map((part) => (typeof part === 'number' ? hex(part, 4) : Buffer.from(part))));
  return Buffer.concat([Buffer.from(`${id}01`, 'hex'), hex(body.length, 7), body]);
}

/** One VP8 key frame of noise, from the browser's own encoder. */
async function keyFrame(page: Page): Promise<Buffer> {
  const bytes = await page.evaluate(
    async ([width, height]) => {
      const pixels = Uint8Array.from({ length: width * height * 1.5 }, () => Math.random() * 256);
      const frame = new VideoFrame(pixels, { format: 'I420', codedWidth: width, codedHeight: height, timestamp: 0 });
      const chunk = await new Promise((output, error) => {
        const encoder = new VideoEncoder({ output, error });
        encoder.configure({ codec: 'vp8', width, height, bitrate: 20e6, framerate: 30 });
        encoder.encode(frame, { keyFrame: true });
        encoder.flush();
      });
      const encoded = new Uint8Array(chunk.byteLength);
      chunk.copyTo(encoded);
      return btoa(Array.from(encoded, (byte) => String.fromCharCode(byte)).join(''));
    },
    [WIDTH, HEIGHT],
  );
  return Buffer.from(bytes, 'base64');
}

/** A WebM with an index, so that a player seeks by range, and too large for it to fetch all at once. */
export async function makeClip(page: Page): Promise<Buffer> {
  const block = element('a3', Buffer.of(0x81, 0, 0, 0x80), await keyFrame(page));
  const timesMs = Array.from({ length: CLIP_SECONDS * FRAMES_PER_SECOND }, (_, i) => (i * 1000) / FRAMES_PER_SECOND);
  const clusters = timesMs.map((timeMs) => element('1f43b675', element('e7', timeMs), block));
  const duration = Buffer.alloc(8);
  duration.writeDoubleBE(CLIP_SECONDS * 1000);
  const picture = element('e0', element('b0', WIDTH), element('ba', HEIGHT));
  const track = element('ae', element('d7', 1), element('73c5', 1), element('83', 1), element('86', 'V_VP8'), picture);
  const head = (start: number): Buffer => {
    const place = (index: number) => element('b7', element('f7', 1), element('f1', start + index * clusters[0].length));
    const cues = timesMs.map((timeMs, index) => element('bb', element('b3', timeMs), place(index)));
    return Buffer.concat([
      element('1549a966', element('2ad7b1', 1_000_000), element('4489', duration)),
      element('1654ae6b', track),
      element('1c53bb6b', ...cues),
    ]);
  };
  const header = element('1a45dfa3', element('4282', 'webm'), element('4287', 2), element('4285', 2));
  return Buffer.concat([header, element('18538067', head(head(0).length), ...clusters)]);
}

/** These run in a page. Each rejects with the player's error, if it has one. */
export function loadVideo(src: string): Promise<unknown> {
  const video = Object.assign(document.createElement('video'), { src, muted: true, preload: 'metadata' });
  document.querySelector('video')?.remove();
  document.body.append(video);
  return new Promise((resolve, reject) => {
    video.onloadedmetadata = () => resolve(video.duration);
    video.onerror = () => reject(new Error(video.error.message));
  });
}

export function playFrom(seconds: number): Promise<unknown> {
  const video = document.querySelector('video');
  return new Promise((resolve, reject) => {
    video.onerror = () => reject(new Error(video.error.message));
    video.ontimeupdate = () => {
      if (video.seeking || video.currentTime < seconds + 0.2) return;
      video.pause();
      resolve(video.videoWidth);
    };
    video.currentTime = seconds;
    video.play().catch(reject);
  });
}
