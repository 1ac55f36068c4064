import type { Random } from '../../core/random';

/** Draws indexes in proportion to their weights. */
export function weighted(weights: number[]): (random: Random) => number {
  let total = 0;
  const bounds = weights.map((weight) => {
    total += weight;
    return total;
  });
  return (random) => {
    const target = random() * total;
    let low = 0;
    let high = bounds.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((bounds[middle] as number) <= target) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

/** Draws ranks from 0, the most popular, to `count - 1`. */
export const zipf = (count: number, slope: number): ((random: Random) => number) =>
  weighted(Array.from({ length: count }, (_, rank) => (rank + 1) ** -slope));

export const exponential = (mean: number, random: Random): number => -mean * Math.log(1 - random());

/** Mean 0, deviation 1, by the Box-Muller transform. */
export const normal = (random: Random): number =>
  Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

export const logNormal = (median: number, sigma: number, random: Random): number =>
  median * Math.exp(sigma * normal(random));

export const pick = <T>(items: T[], random: Random): T => items[Math.floor(random() * items.length)] as T;

/** As even as a hash of a URL, which is what real ids are. */
export const randomObjectId = (random: Random): number =>
  Math.floor(random() * 2 ** 24) * 2 ** 24 + Math.floor(random() * 2 ** 24);
