import { size } from '../../../core/sizes';
import type { PageFile } from './page-view';
import type { Scene } from './scene';
import { BECAUSE_WORDS, LINK_WORDS, OFF_WORDS, seconds } from './words';

export interface Verdict {
  headline: string;
  detail: string;
}

export const isFromSupporter = ({ holders }: PageFile, { tour }: Pick<Scene, 'tour'>): boolean =>
  holders.some((holder) => tour.supporters.includes(holder));

/** Why no two visitors in this browser can share, if they cannot. */
export function obstacleOf({ stats, link }: Scene): string | undefined {
  const off = stats?.reason && OFF_WORDS[stats.reason];
  if (off?.isBrowsers) return off.why;
  return link && link !== 'links' ? LINK_WORDS[link] : undefined;
}

function giversOf(files: PageFile[], scene: Scene): string {
  const bySupporter = files.filter((file) => isFromSupporter(file, scene)).length;
  if (!bySupporter) return 'other visitors';
  return bySupporter === files.length ? 'a supporter' : 'a supporter and other visitors';
}

function sourcesOf(scene: Scene): string {
  const { files, isCopy } = scene;
  const shared = files.filter(({ from }) => from === 'peers');
  const bytes = size(shared.reduce((sum, file) => sum + file.bytes, 0));
  if (shared.length) {
    const givers = giversOf(shared, scene);
    return isCopy ? `The server failed, and ${bytes} came from ${givers}` : `${bytes} came from ${givers}`;
  }
  if (files.some(({ from }) => from === 'origin')) return "This page came from the site's server";
  return files.length ? "This browser already had this page's files" : 'Loading…';
}

function errorVerdict({ visitor, stats }: Scene): Verdict {
  const headline = 'The server did not send this page';
  if (visitor?.isPlain) return { headline, detail: 'Without Flower-CDN, that is all there is to see.' };
  const detail = stats?.alone
    ? 'Nobody else is online to give a copy.'
    : 'There is a copy only if someone online read it while the server worked, and was not alone then.';
  return { headline, detail: stats?.reason ? OFF_WORDS[stats.reason].why : detail };
}

/** The top of the panel: what happened to this page. */
export function verdictOf(scene: Scene): Verdict {
  const { page, stats, files, loadMs, tour } = scene;
  const obstacle = obstacleOf(scene);
  if (obstacle) return { headline: 'This browser cannot share', detail: obstacle };
  if (page === 'error') return errorVerdict(scene);
  if (page === 'supporter') {
    const headline = tour.isSupported ? 'A supporter is online' : 'No supporter is online yet';
    return { headline, detail: 'A supporter stays when visitors leave, so a lone visitor has someone to ask.' };
  }
  const because = files.find(({ from }) => from === 'origin')?.because;
  const isUnshared = !files.some(({ from }) => from === 'peers');
  const sentences = [
    loadMs !== undefined && `Loaded in ${seconds(loadMs)}.`,
    stats?.reason && OFF_WORDS[stats.reason].why,
    stats?.sharing && stats.alone && 'Nobody else is online.',
    stats?.sharing && !stats.alone && isUnshared && because && `Not shared, because ${BECAUSE_WORDS[because]}.`,
    stats?.bytes.uploaded && `This visitor has given ${size(stats.bytes.uploaded)}.`,
  ];
  return { headline: sourcesOf(scene), detail: sentences.filter(Boolean).join(' ') };
}
