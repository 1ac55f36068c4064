import type { Gain, OriginMode } from '../tour/state';
import { destination } from './doorway';
import { hasPlayedFilm, hasSavedReport, playFilm, saveReport, startSupporting } from './page-actions';
import type { Scene } from './scene';

const FILM_PAGE = '/report.html';

/** What a button asks of the demo's controls. */
export interface Order {
  label: string;
  route: 'visitor' | 'plain-visitor' | 'lone-visitor' | 'supporter' | 'page' | 'afresh';
  path: string;
  origin?: OriginMode;
  /** Done in this page, in place of asking. */
  act?: () => void;
}

export interface Step extends Order {
  /** Only once a visitor has really had the files in this way. */
  isDone: boolean;
  /** Shown while it is the next step. */
  hint?: string;
}

/** The page that a new visitor opens: this one, whose files this visitor can give. */
export const pageToShare = ({ page, path }: Scene): string => destination ?? (page === 'site' ? path : '/');

const hasGained = ({ tour }: Scene, gain: Gain, origin?: OriginMode): boolean =>
  tour.visitors.some((visitor) => visitor.gains.includes(gain) && (!origin || visitor.origin === origin));

function newcomerStep(scene: Scene, label: string, origin: OriginMode): Step {
  return { label, route: 'visitor', path: pageToShare(scene), origin, isDone: hasGained(scene, 'files', origin) };
}

function comparisonStep(scene: Scene): Step {
  const isDone = scene.tour.visitors.some(({ isPlain, origin, loadMs }) => isPlain && origin === 'slow' && loadMs);
  const label = 'The same without Flower-CDN';
  return { label, route: 'plain-visitor', path: pageToShare(scene), origin: 'slow', isDone };
}

function filmStep(scene: Scene): Step {
  const hasDownload = scene.isChromium;
  const isDone = hasGained(scene, 'video') && (!hasDownload || hasGained(scene, 'download'));
  const step = { route: 'page', path: FILM_PAGE, origin: 'working', isDone } as const;
  const isReady = scene.page === 'site' && scene.path === FILM_PAGE && !scene.isCopy;
  const label = hasDownload ? 'Try a film and a download' : 'Try a film';
  if (scene.visitor?.isPlain) return { ...step, label, route: 'visitor' };
  if (isDone || !isReady) return { ...step, label };
  if (!hasPlayedFilm()) return { ...step, label: 'Play the film', act: playFilm };
  if (hasDownload && !hasSavedReport()) return { ...step, label: 'Save the report', act: saveReport };
  return { ...step, label: 'Open a visitor to do the same', route: 'visitor' };
}

function supporterStep(scene: Scene): Step {
  const step = { route: 'supporter', path: '/', origin: 'working', isDone: hasGained(scene, 'supporter') } as const;
  if (scene.tour.isSupported) return { ...step, label: 'Swap all visitors for a new one', route: 'lone-visitor' };
  if (scene.page === 'supporter') return { ...step, label: 'Start as a supporter', act: startSupporting };
  const hint = scene.mayUpload ? '' : 'A phone takes files and gives none, so visitors here need a supporter.';
  return { ...step, label: "Open a supporter's tab", hint };
}

/** The story, in the order in which it can work in this browser. */
function storyOf(scene: Scene): Step[] {
  const label = scene.tour.visitors.length < 2 ? 'Open a second visitor' : 'Open another visitor';
  const steps = [
    newcomerStep(scene, label, 'working'),
    newcomerStep(scene, 'Try it with the server slow', 'slow'),
    comparisonStep(scene),
    newcomerStep(scene, 'Try it with the server down', 'down'),
    filmStep(scene),
  ];
  return scene.mayUpload ? [...steps, supporterStep(scene)] : [supporterStep(scene), ...steps];
}

/** The story. At the doorway, its next step is to go in. */
export function stepsOf(scene: Scene): Step[] {
  const steps = storyOf(scene);
  const path = destination;
  if (!path) return steps;
  const next = steps.find(({ isDone }) => !isDone);
  const goIn = {
    label: 'Click on to the pictures',
    hint: 'In this browser, sharing starts with the second page.',
    act: () => location.assign(path),
  };
  return steps.map((step) => (step === next ? { ...step, ...goIn } : step));
}
