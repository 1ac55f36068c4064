const UNITS = ['bytes', 'kB', 'MB', 'GB', 'TB'];

/** For people: three digits and a unit. */
export function size(bytes: number): string {
  const rounded = Number(Math.abs(bytes).toPrecision(3));
  const unit = Math.min(UNITS.length - 1, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  return `${bytes < 0 ? '−' : ''}${(rounded / 1000 ** unit).toLocaleString('en')} ${UNITS[unit]}`;
}
