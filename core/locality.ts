const FIRST_LANDMARK = 128;
const REGIONS = ['America', 'Europe', 'Africa', 'Australia'];

/**
 * Zones that share a standard offset and a continent are one locality, numbered from west to east so that
 * neighbours on D-ring are near each other on the map.
 */
export function localityOfZone(zone: string, standardOffsetMinutes: number): number {
  const hours = Math.min(24, Math.max(0, Math.round(standardOffsetMinutes / 60) + 11));
  return hours * (REGIONS.length + 1) + REGIONS.findIndex((region) => zone.startsWith(region)) + 1;
}

/** The nearest landmark names the locality. One that did not answer has an infinite round trip. */
export function localityOfLandmarks(rttsMs: number[]): number | undefined {
  const nearestMs = Math.min(...rttsMs);
  return Number.isFinite(nearestMs) ? FIRST_LANDMARK + (rttsMs.indexOf(nearestMs) % FIRST_LANDMARK) : undefined;
}

/** What a locality stands for: a landmark by its index, or a standard offset from UTC and perhaps a continent. */
export function describeLocality(locality: number): { landmark: number } | { hours: number; region?: string } {
  if (locality >= FIRST_LANDMARK) return { landmark: locality - FIRST_LANDMARK };
  const places = REGIONS.length + 1;
  return { hours: Math.floor(locality / places) - 11, region: REGIONS[(locality % places) - 1] };
}
