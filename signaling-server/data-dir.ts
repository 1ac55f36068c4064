import { access, constants, mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const FORMAT = '1';
const FORMAT_FILE = 'format-version';

/** The message completes the sentence "The data folder …". */
export class DataDirError extends Error {}

/** Creates the folder if need be, and makes sure that this version can use it. */
export async function prepareDataDir(dir: string): Promise<void> {
  const file = join(dir, FORMAT_FILE);
  let format: string;
  try {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    await access(dir, constants.W_OK);
    format = await readFile(file, 'utf8').catch(async (error) => {
      if (error.code !== 'ENOENT') throw error;
      // Through a rename, so that a crash cannot leave the file empty.
      await writeFile(`${file}.${process.pid}`, `${FORMAT}\n`);
      await rename(`${file}.${process.pid}`, file);
      return FORMAT;
    });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new DataDirError(code === 'EEXIST' || code === 'ENOTDIR' ? 'is not a folder' : `cannot be written (${code})`);
  }
  if (format.trim() !== FORMAT) {
    throw new DataDirError(`has format "${format.trim().slice(0, 20)}", and this version reads only format ${FORMAT}`);
  }
}
