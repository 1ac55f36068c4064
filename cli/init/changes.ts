import { readScript, type ScriptFacts } from './script';

const flagsOf = ({ consent, lookup, busyPage }: ScriptFacts): string[] => [
  ...(consent === 'notice' ? [] : [`--consent ${consent}`]),
  ...(lookup === 'flower' ? [] : [`--lookup ${lookup}`]),
  ...(busyPage ? ['--busy-page'] : []),
];

/** `init` remembers no flag, and an owner who forgets `--consent ask` would begin to share without asking. */
export function lostFlagsWarning(oldScript: string, newScript: string): string | undefined {
  const [before, after] = [oldScript, newScript].map(readScript).map((facts) => (facts ? flagsOf(facts) : []));
  const lost = before?.filter((flag) => !after?.includes(flag)).join(' ');
  return lost
    ? `The flower.js that this replaces was made with ${lost}, and this one is not. To keep that, run init again with it.`
    : undefined;
}
