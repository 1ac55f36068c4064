import { isbot } from 'isbot';
import { CappedMap } from '../../core/capped-map';
import type { LogEntry } from '../../simulator/replay/traffic';

/** Judging an agent is slow, and a log repeats a few of them without end. */
const known = new CappedMap<string, LogEntry['device']>(4_096);
const MAX_AGENT_LENGTH = 512;

function judge(agent: string): LogEntry['device'] {
  if (!agent) return 'unknown';
  // Headless Chrome runs flower.js like any other Chrome.
  if (isbot(agent.replace('HeadlessChrome', 'Chrome'))) return 'bot';
  return /Mobi|Android|iP(hone|ad)/.test(agent) ? 'phone' : 'computer';
}

export function deviceOf(text: string): LogEntry['device'] {
  const agent = text.slice(0, MAX_AGENT_LENGTH);
  let device = known.get(agent);
  if (!device) {
    device = judge(agent);
    // A copy, since a part of a string keeps the whole block of the log alive.
    known.set(Buffer.from(agent).toString(), device);
  }
  return device;
}
