import { totalBytes } from './meter';
import type { Run } from './visits';

const kilobytes = (bytes: number): string => `${Math.round(bytes / 1000).toLocaleString('en')} kB`;

function change(plainBytes: number, sharedBytes: number): string {
  if (!plainBytes) return '';
  const percent = Math.round((100 * (sharedBytes - plainBytes)) / plainBytes);
  return `${percent > 0 ? '+' : ''}${percent}%`;
}

const line = (label: string, cells: string[]): string =>
  (label.padEnd(32) + cells.map((cell, column) => cell.padStart(column < 2 ? 17 : 9)).join('')).trimEnd();

/** The owner's bytes in the two runs, side by side. */
export function savingsTable(plain: Run, shared: Run): string {
  const row = (label: string, bytes: (run: Run) => number): string =>
    line(label, [kilobytes(bytes(plain)), kilobytes(bytes(shared)), change(bytes(plain), bytes(shared))]);
  return [
    line("The origin's bytes", ['without sharing', 'with sharing', 'change']),
    row('  first views', ({ visits }) => visits.reduce((sum, visit) => sum + visit.firstViewBytes, 0)),
    row('  later views', ({ visits }) => visits.reduce((sum, visit) => sum + visit.laterViewBytes, 0)),
    row('  flower.js', ({ traffic }) => traffic.script),
    row("  the notary's fetches", ({ traffic }) => traffic.notary),
    row('  signaling', ({ traffic }) => traffic.signaling),
    row('Total', ({ traffic }) => totalBytes(traffic)),
    '',
    row("The last visitor's later views", ({ visits }) => visits.at(-1)?.laterViewBytes ?? 0),
    '',
    'A shared file leaves the origin twice: for its first visitor, and for the notary that vouches',
    'for it. Sharing pays from its third visitor on, so the total falls as --visitors grows.',
  ].join('\n');
}
