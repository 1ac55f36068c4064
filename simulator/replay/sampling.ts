import type { Random } from '../../core/random';
import { weighted } from '../network/distributions';
import type { Visit } from './audience';
import { overlapMs, type Scene } from './scene';

/** What a simulation may cost, counted in visitor-seconds and not by the clock, so that any machine gives one result. */
const WORK_BUDGET = 300_000;
const WORK_PER_JOIN = 30;
const WORK_PER_REQUEST = 3;
/** Peers send a file chunk by chunk. */
const WORK_PER_MB = 2;
/** Outside a scene, a visit's requests only fill its store. */
const WORK_PER_SKIPPED_REQUEST = 0.1;
const WARM_UP_MS = 90_000;
const MEASURED_MS = 180_000;
const MIN_SCENE_VISITS = 8;
const MAX_SCENES = 400;
/** A busier scene is thinned to the work of about a hundred people online. */
const MAX_SCENE_WORK = 50_000;

const endOf = (visits: Visit[]): number => visits.reduce((latest, { endMs }) => Math.max(latest, endMs), 0);

function workOf(visits: Visit[], mirrors: number, fromMs = 0, untilMs = endOf(visits)): number {
  // A mirror runs between the visits too. A scene has only those that are given a visitor.
  let work = (Math.min(mirrors, visits.length) * (untilMs - fromMs)) / 1000;
  for (const visit of visits) {
    const onlineMs = overlapMs(visit, fromMs, untilMs);
    const playedShare = onlineMs / (visit.endMs - visit.startMs);
    const megabytes = visit.requests.reduce((sum, { bytes }) => sum + bytes, 0) / 1e6;
    work +=
      WORK_PER_MB * megabytes * playedShare +
      WORK_PER_JOIN +
      onlineMs / 1000 +
      (WORK_PER_REQUEST * playedShare + WORK_PER_SKIPPED_REQUEST) * visit.requests.length;
  }
  return work;
}

/** All of the visits if the budget allows, and else short scenes, drawn where `weightOf` says that most is at stake. */
export function chooseScenes(
  visits: Visit[],
  mirrors: number,
  weightOf: (visit: Visit) => number,
  random: Random,
): Scene[] {
  if (!visits.length) return [];
  if (workOf(visits, mirrors) <= WORK_BUDGET) return [{ visits, opensMs: 0, fromMs: 0, untilMs: endOf(visits) }];
  const draw = weighted(visits.map(weightOf));
  const scenes: Scene[] = [];
  for (let work = 0; work < WORK_BUDGET && scenes.length < MAX_SCENES; ) {
    const { startMs, endMs } = visits[draw(random)] as Visit;
    const fromMs = startMs + random() * Math.max(0, endMs - startMs - MEASURED_MS);
    const [opensMs, untilMs] = [Math.max(0, fromMs - WARM_UP_MS), fromMs + MEASURED_MS];
    const present = visits.filter((visit) => visit.startMs < untilMs && visit.endMs > opensMs);
    const keptShare = Math.max(
      MAX_SCENE_WORK / workOf(present, mirrors, opensMs, untilMs),
      MIN_SCENE_VISITS / present.length,
    );
    const kept = present.filter(() => random() < keptShare);
    scenes.push({ visits: kept, opensMs, fromMs, untilMs });
    work += workOf(kept, mirrors, opensMs, untilMs);
  }
  return scenes;
}

/** A small log is replayed several times, since so much of each round is chance. */
export function roundsFor(visits: Visit[], mirrors: number, maxRounds: number): number {
  const affordable = Math.floor(WORK_BUDGET / 2 / Math.max(1, workOf(visits, mirrors)));
  return Math.max(1, Math.min(maxRounds, affordable));
}
