// How the owner's commands and the dashboard both name things.
import { isAssetPath, urlOf } from '../../core/protocol/assets';

export const number = (value: number): string => value.toLocaleString('en');

export const counted = (value: number, noun: string): string => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;

export const siteName = (url: string): string => url.replace(/^https?:\/\/|\/$/g, '');

/** As its owner wrote it, but with no invisible character that could disguise it. */
export function readablePath(path: string): string {
  try {
    return decodeURI(path).replace(/\p{C}/gu, encodeURIComponent);
  } catch {
    return path;
  }
}

/** A purge accepts this name. */
export const fileName = (site: string, path: string, isOneOfSeveralSites: boolean): string =>
  (isOneOfSeveralSites && !isAssetPath(path) ? new URL(site).host : '') + readablePath(urlOf('', path));
