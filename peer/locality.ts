import { localityOfLandmarks, localityOfZone } from '../core/locality';
import { within } from './waiting';

const TIMEOUT_MS = 2_000;
/** The first request also pays for the connection. */
const TRIES = 3;

export function zoneLocality(): number {
  const year = new Date().getFullYear();
  const standardOffset = -Math.max(new Date(year, 0).getTimezoneOffset(), new Date(year, 6).getTimezoneOffset());
  // The first use of `Intl` holds a page's thread for tens of milliseconds.
  const zone = globalThis.Temporal?.Now.timeZoneId() ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  return localityOfZone(zone ?? '', standardOffset);
}

export async function measureLocality(landmarks: string[]): Promise<number | undefined> {
  const measure = async (url: string): Promise<number> => {
    let bestMs = Number.POSITIVE_INFINITY;
    for (let i = 0; i < TRIES; i++) {
      const startMs = performance.now();
      const ping = fetch(url, { method: 'HEAD', mode: 'no-cors', cache: 'no-store', credentials: 'omit' });
      if (!(await within(TIMEOUT_MS, ping))) break;
      bestMs = Math.min(bestMs, performance.now() - startMs);
    }
    return bestMs;
  };
  return localityOfLandmarks(await Promise.all(landmarks.map(measure)));
}
