const SHOWN_LENGTH = 100;

/** Makes a log's or a site's own text safe for a terminal. */
export const printable = (text: string): string => text.slice(0, SHOWN_LENGTH).replace(/[\p{Cc}\p{Cf}]/gu, '?');

export const count = (value: number): string => value.toLocaleString('en-US');
export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, Math.abs(bytes))) / 3));
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}
