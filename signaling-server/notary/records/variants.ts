import { type Variant, varyNames } from '../../../core/protocol/variants';
import type { Asker } from '../asker';
import type { ResponseHeaders } from './terms';

/** No path has a fragment. */
const SEPARATOR = '#';
const CHOOSERS = ['accept', 'user-agent'] as const;

const choosersOf = ({ vary }: ResponseHeaders = {}): (keyof Variant)[] =>
  CHOOSERS.filter((name) => varyNames(vary).includes(name));

export const hasVariants = (headers?: ResponseHeaders): boolean => choosersOf(headers).length > 0;

/**
 * The key of the state that holds for this asker, or undefined if it is not known what its browser would be sent.
 * Each variant has a state of its own. The path's state then holds the one seen last, and no visitor is given that.
 */
export function keyFor(path: string, headers: ResponseHeaders | undefined, asker: Asker): string | undefined {
  const { browser, isMirror } = asker;
  const choosers = choosersOf(headers);
  if (!choosers.length) return path;
  // A mirror is no browser, and holds what the notary gets under its own name.
  if (choosers.some((name) => !browser?.[name] && !(isMirror && name === 'user-agent'))) return undefined;
  return path + SEPARATOR + JSON.stringify(browser ?? {}, choosers);
}

export const pathOfKey = (key: string): string => key.split(SEPARATOR, 1)[0] as string;

export function variantOfKey(key: string): Variant | undefined {
  const json = key.slice(pathOfKey(key).length + SEPARATOR.length);
  return json ? JSON.parse(json) : undefined;
}

/** Whether the answer to a `HEAD` describes a body that is known already. A date alone does not tell two variants apart. */
export function isSameBody(known: ResponseHeaders, head: ResponseHeaders): boolean {
  const agree = (...names: string[]): boolean => names.every((name) => known[name] === head[name]);
  const areLengthsComparable = agree('content-encoding') && 'content-length' in known && 'content-length' in head;
  if (!agree('etag', 'last-modified', 'content-type') || (areLengthsComparable && !agree('content-length')))
    return false;
  return 'etag' in known || ('last-modified' in known && areLengthsComparable);
}
