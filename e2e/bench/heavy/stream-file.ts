import { pageWith } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';

export const FILE_PATH = '/file.bin';

/** A page, and the one file that it links to. */
export const siteWith = (file: Buffer): Record<string, Buffer | string> => ({
  'index.html': pageWith(`<p style="margin: 5em"><a href="${FILE_PATH}">The file</a></p>`),
  [FILE_PATH]: file,
});

/** Reads the file in the page and keeps none of it. Gives the time taken, in ms. */
export async function streamFile({ page }: Visitor, size: number): Promise<number> {
  const { bytes, elapsedMs } = await page.evaluate(async (path) => {
    const startMs = performance.now();
    // One buffer, used again and again, so that the page's own garbage is not taken for the product's memory.
    const reader = (await fetch(path)).body?.getReader({ mode: 'byob' });
    let bytes = 0;
    let part = await reader?.read(new Uint8Array(256 * 1024));
    while (part && !part.done) {
      bytes += part.value.length;
      part = await reader?.read(new Uint8Array(part.value.buffer));
    }
    return { bytes, elapsedMs: performance.now() - startMs };
  }, FILE_PATH);
  if (bytes !== size) throw new Error(`The page got ${bytes} of ${size} bytes.`);
  return elapsedMs;
}
