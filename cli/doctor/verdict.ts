export type Topic =
  | 'page'
  | 'https'
  | 'tag'
  | 'flower.js'
  | 'csp'
  | 'worker'
  | 'server'
  | 'stun'
  | 'site'
  | 'files'
  | 'first view'
  | 'busy page';

/** A fault stops sharing, and makes `doctor` exit with 1. Advice does neither. */
export interface Verdict {
  level: 'ok' | 'advice' | 'fault';
  topic: Topic;
  text: string;
  /** What it is about, such as the files. */
  items?: string[];
  fix?: string;
}

export const ok = (topic: Topic, text: string): Verdict => ({ level: 'ok', topic, text });
export const advice = (topic: Topic, text: string, fix: string): Verdict => ({ level: 'advice', topic, text, fix });
export const fault = (topic: Topic, text: string, fix: string): Verdict => ({ level: 'fault', topic, text, fix });

export const isFault = ({ level }: Verdict): boolean => level === 'fault';

const LISTED_ITEMS = 5;
const MAX_LINE_LENGTH = 400;
const LABELS = { ok: 'ok', advice: 'advice', fault: 'FAULT' };

export function formatVerdict({ level, topic, text, items = [], fix }: Verdict): string {
  const head = LABELS[level].padEnd(8) + topic.padEnd(11);
  const more = items.length > LISTED_ITEMS ? [`and ${items.length - LISTED_ITEMS} more`] : [];
  const details = [...items.slice(0, LISTED_ITEMS), ...more].map((item) => `  ${item}`);
  // A site's own text must not reach the terminal as control codes.
  const lines = [text, ...details, ...(fix ? [`Fix: ${fix}`] : [])].map((line) =>
    line.replace(/\p{Cc}+/gu, ' ').slice(0, MAX_LINE_LENGTH),
  );
  return head + lines.join(`\n${' '.repeat(head.length)}`);
}
