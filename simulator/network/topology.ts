import type { Random } from '../../core/random';
import { normal, weighted } from './distributions';

/** A point on a plane whose unit is a millisecond of one-way delay. */
export interface Place {
  x: number;
  y: number;
  /** The delay of the machine's own line, paid on every path. */
  accessMs: number;
  locality: number;
}

interface Town {
  x: number;
  y: number;
  share: number;
}

interface Geography {
  towns: Town[];
  /** The deviation of a machine's place around its town, along each axis. */
  spreadMs: number;
  accessMs: [least: number, most: number];
}

const MAX_DELAY_MS = 500;

/**
 * The Flower-CDN paper's network: 10 to 500 ms, six uneven localities. The paper gives one more fact about it, that a
 * holder in one's own locality is 80 ms away on average, and that sets the spread.
 */
export const PAPER_GEOGRAPHY: Geography = {
  towns: [
    { x: 0, y: 0, share: 30 },
    { x: 170, y: 30, share: 22 },
    { x: 330, y: 0, share: 17 },
    { x: 20, y: 190, share: 13 },
    { x: 190, y: 200, share: 10 },
    { x: 350, y: 170, share: 8 },
  ],
  spreadMs: 40,
  accessMs: [5, 5],
};

/** A national site's audience, in six time zones. A round trip at home takes about 55 ms, and to the farthest 300. */
export const WEB_GEOGRAPHY: Geography = {
  towns: [
    { x: 0, y: 0, share: 60 },
    { x: 15, y: 5, share: 20 },
    { x: -45, y: 0, share: 10 },
    { x: -75, y: 10, share: 5 },
    { x: 60, y: 40, share: 3 },
    { x: 115, y: 60, share: 2 },
  ],
  spreadMs: 4,
  accessMs: [5, 15],
};

const distance = (a: Pick<Place, 'x' | 'y'>, b: Pick<Place, 'x' | 'y'>): number =>
  Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);

/** One way. */
export const delayMs = (a: Place, b: Place): number => Math.min(MAX_DELAY_MS, a.accessMs + distance(a, b) + b.accessMs);

/** Each town has a landmark, and a machine's locality is that of the nearest one. */
export function randomPlace({ towns, spreadMs, accessMs: [least, most] }: Geography, random: Random): Place {
  const town = towns[weighted(towns.map(({ share }) => share))(random)] as Town;
  const point = { x: town.x + spreadMs * normal(random), y: town.y + spreadMs * normal(random) };
  const distances = towns.map((landmark) => distance(point, landmark));
  return { ...point, accessMs: least + (most - least) * random(), locality: distances.indexOf(Math.min(...distances)) };
}
