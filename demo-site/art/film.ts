// Makes the demo site's film from its pictures, with ffmpeg: npx tsx demo-site/art/film.ts
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const SHOTS = ['evening', 'autumn', 'winter', 'spring', 'summer'];
const SHOT_S = 3;
const FADE_S = 0.75;
const FRAMES_PER_SECOND = 24;

const inSite = (path: string): string => fileURLToPath(new URL(`../public/${path}`, import.meta.url));

// The picture is enlarged first, or the zoom would shake by whole pixels.
const zooms = SHOTS.map(
  (_, shot) =>
    `[${shot}]scale=4500:-1,zoompan=z='1+on/900':x='(iw-iw/zoom)/2':y='(ih-ih/zoom)/2':d=${SHOT_S * FRAMES_PER_SECOND}:s=800x480:fps=${FRAMES_PER_SECOND}[${shot ? `shot${shot}` : 'film0'}]`,
);
const fades = SHOTS.slice(1).map(
  (_, last) =>
    `[film${last}][shot${last + 1}]xfade=duration=${FADE_S}:offset=${(last + 1) * (SHOT_S - FADE_S)}[film${last + 1}]`,
);

execFileSync(
  'ffmpeg',
  [
    ...['-y', '-loglevel', 'error'],
    ...SHOTS.flatMap((name) => ['-i', inSite(`pictures/${name}.jpg`)]),
    ...['-filter_complex', [...zooms, ...fades].join(';'), '-map', `[film${SHOTS.length - 1}]`],
    ...['-c:v', 'libvpx-vp9', '-crf', '46', '-b:v', '0', '-cpu-used', '3', '-g', '54', '-pix_fmt', 'yuv420p'],
    ...['-cues_to_front', '1', '-fflags', '+bitexact', inSite('a-year.webm')],
  ],
  { stdio: 'inherit', timeout: 600_000 },
);
