import { pageWith } from '../harness/bodies';
import type { Visitor } from '../harness/visitor';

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
    const reader = (await fetch(path)).body?.getReader();
    let bytes = 0;
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) bytes += part.value.length;
    return { bytes, elapsedMs: performance.now() - startMs };
  }, FILE_PATH);
  if (bytes !== size) throw new Error(`The page got ${bytes} of ${size} bytes.`);
  return elapsedMs;
}
