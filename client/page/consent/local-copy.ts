import type { ChoicePorts } from './choice';

/** One key of `localStorage`, which may be forbidden or full. */
export function localCopy(key: string): ChoicePorts['local'] {
  const attempt = <T>(act: () => T): T | undefined => {
    try {
      return act();
    } catch {
      return undefined;
    }
  };
  return {
    get: () => attempt(() => localStorage.getItem(key)),
    set: (value) => attempt(() => (value ? localStorage.setItem(key, value) : localStorage.removeItem(key))),
  };
}
