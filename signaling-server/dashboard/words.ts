import { describeLocality } from '../../core/locality';

export const percent = (share: number): string => (share > 0 && share < 0.01 ? '<1%' : `${Math.round(100 * share)}%`);

export function placeName(locality: number, landmarks: string[]): string {
  const place = describeLocality(locality);
  if ('landmark' in place) {
    const url = landmarks[place.landmark];
    return url ? `Near ${new URL(url).host}` : 'Elsewhere';
  }
  const zone = `UTC${place.hours < 0 ? '−' : '+'}${Math.abs(place.hours)}`;
  const region = place.region ?? (place.hours >= 2 && place.hours <= 10 ? 'Asia' : undefined);
  return region ? `${region === 'America' ? 'Americas' : region}, ${zone}` : zone;
}
