import type { Count } from '../counts/tally';
import type { Room } from '../rooms/room';

/** Release 0.1.0 would take any other name for a cost, so the rest travel in a field that it does not read. */
const FIRST_NAMES = /^(peers|origin:.*|notary|mirror|signaling|visitors)$/;

export interface SharedCounts {
  counts: Count[];
  moreCounts?: Count[];
}

export const packCounts = (counts: Count[]): SharedCounts => ({
  counts: counts.filter(({ name }) => FIRST_NAMES.test(name)),
  moreCounts: counts.filter(({ name }) => !FIRST_NAMES.test(name)),
});

/** What another server has counted for this site. Release 0.1.0 counts newcomers, but not what they cost. */
export function unpackCounts({ counts, moreCounts }: SharedCounts, { url, newcomers }: Room): Count[] {
  const scriptCosts = counts
    .filter(({ name }) => name === 'visitors')
    .map((count): Count => ({ ...count, name: 'script', value: count.value * newcomers.scriptBytes }));
  return [...counts, ...(moreCounts ?? scriptCosts)].filter(({ site }) => site === url);
}
