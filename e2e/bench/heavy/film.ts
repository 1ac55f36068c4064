import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { installDebianPackages } from '../../../scripts/debian.mjs';
import { fail, run } from '../../../scripts/programs.mjs';
import { cacheFolder } from '../cache-folder';

const pathOf = (seconds: number): string => join(cacheFolder('video'), `film-${seconds}.mp4`);

/** H.264 at 1.5 Mbit/s. */
export function makeFilm(seconds: number): void {
  const path = pathOf(seconds);
  if (existsSync(path)) return;
  installDebianPackages(['ffmpeg']);
  const source = `-v error -y -f lavfi -i testsrc2=size=640x360:rate=25,noise=alls=12:allf=t -t ${seconds}`;
  const encoding = '-c:v libx264 -preset ultrafast -b:v 1500k -g 50 -pix_fmt yuv420p -movflags +faststart -f mp4';
  if (!run('ffmpeg', [...`${source} ${encoding}`.split(' '), `${path}.part`]))
    fail('The video cases need ffmpeg with libx264. Install it and try again.');
  renameSync(`${path}.part`, path);
}

export const readFilm = (seconds: number): Buffer => readFileSync(pathOf(seconds));
