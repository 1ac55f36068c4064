import { setTimeout as sleep } from 'node:timers/promises';
import { followLink } from '../../../cli/demo/browse';
import { pageWith } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { makeFilm, readFilm } from '../heavy/film';

export const about = 'The third viewer of a two-minute video. Each plays 5 s from the start, from 0:50 and from 1:35.';

export const rows: Row[] = [
  { label: 'bytes from peers', figure: 'peerShare', unit: 'share', atLeast: 0.85 },
  { label: 'stalls', figure: 'stalls', unit: 'count', compare: 'extra', atMost: 0 },
  { label: "owner's bytes", figure: 'ownerBytes', unit: 'bytes', compare: 'saved' },
  { label: 'wait at the start and both seeks', figure: 'waitMs', unit: 'ms', compare: 'ratio' },
];

const SECONDS = 120;

export const prepare = (): void => makeFilm(SECONDS);

/** A stall is a wait for data after playing has begun; the waits for a start and for a seek are timed apart. */
const PLAYER = `<video src="film.mp4" muted controls></video><script>
  const video = document.querySelector('video');
  async function watch() {
    const figures = { stalls: 0, waitMs: 0 };
    const reach = async (seconds) => {
      for (const deadlineMs = Date.now() + 60000; video.seeking || video.currentTime < seconds; ) {
        if (video.error || Date.now() > deadlineMs) throw new Error('Playback stopped: ' + video.error?.message);
        await new Promise((wake) => setTimeout(wake, 10));
      }
    };
    for (const seconds of [0, 50, 95]) {
      const askedMs = seconds ? performance.now() : 0;
      if (seconds) video.currentTime = seconds;
      video.play();
      await reach(seconds + 0.01);
      figures.waitMs += performance.now() - askedMs;
      video.onwaiting = () => figures.stalls++;
      await reach(seconds + 5);
      video.onwaiting = null;
    }
    video.pause();
    return figures;
  }
  window.watched = watch();
</script>`;

async function view(lab: Lab, visitor: Visitor): Promise<Figures> {
  await lab.arrive(visitor);
  await sleep(1_000);
  const before = lab.ownerBytes();
  await followLink(visitor.page, '/watch.html', 250);
  const figures = await visitor.page.evaluate<Figures>('watched');
  const ownerBytes = lab.ownerBytes() - before;
  if (lab.side === 'plain') return { ...figures, ownerBytes };
  const { peers } = (await visitor.stats()).bytes;
  return { ...figures, ownerBytes, peerShare: peers / (peers + ownerBytes) };
}

export async function run(lab: Lab): Promise<Figures> {
  await lab.serve({
    'index.html': pageWith('<p style="margin: 5em"><a href="watch.html">Watch</a></p>'),
    'watch.html': pageWith(PLAYER),
    'film.mp4': readFilm(SECONDS),
  });
  const [last, ...earlier] = await lab.browsers(lab.side === 'flower' ? 3 : 1);
  for (const visitor of earlier) await view(lab, visitor);
  const figures = await view(lab, last);
  await lab.explain(last);
  return figures;
}
