import type { Side } from '../lab/lab';
import { type CaseResult, format, type Outcome, SIDES } from './summary';

const COLOURS: Record<Side, string> = { plain: '#9aa3ad', flower: '#1f8a54', webtorrent: '#e0953a' };
const NAMES: Record<Side, string> = { plain: 'Origin alone', flower: 'Flower-CDN', webtorrent: 'WebTorrent' };
const WIDTH = 900;
const BAR = { left: 400, width: 400, height: 13, step: 16 };

const text = (x: number, y: number, words: string, attributes = ''): string =>
  `<text x="${x}" y="${y}" ${attributes}>${words.replace(/[&<]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</text>`;

const box = (x: number, y: number, width: number, side: Side): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${BAR.height}" rx="2" fill="${COLOURS[side]}"/>`;

function bars({ sides, unit }: Outcome, top: number): string[] {
  const longest = Math.max(...Object.values(sides).map(({ max }) => max)) || 1;
  const length = (value: number): number => Math.max(1, Math.round((BAR.width * value) / longest));
  return SIDES.flatMap((side) => (sides[side] ? { side, ...sides[side] } : [])).map(
    ({ side, median, min, max }, row) => {
      const y = top + row * BAR.step;
      const range = `<path d="M${BAR.left + length(min)} ${y + BAR.height / 2}H${BAR.left + length(max)}" stroke="#222"/>`;
      return (
        box(BAR.left, y, length(median), side) + range + text(BAR.left + length(max) + 6, y + 11, format(median, unit))
      );
    },
  );
}

/** Bars for each row that compares sides. Each row has its own scale, from zero. */
export function plot(results: CaseResult[]): string {
  const parts = SIDES.map(
    (side, i) => box(BAR.left + i * 130, 16, 13, side) + text(BAR.left + 19 + i * 130, 27, NAMES[side]),
  );
  parts.push(text(16, 27, 'Medians, with lines from least to most. Shorter is better.'));
  let y = 44;
  for (const { name, outcomes } of results) {
    const compared = outcomes.filter(({ sides, unit }) => unit !== 'share' && Object.keys(sides).length > 1);
    if (!compared.length) continue;
    parts.push(`<path d="M16 ${y}H${WIDTH - 16}" stroke="#ddd"/>`, text(16, y + 27, name, 'font-weight="bold"'));
    y += 10;
    for (const outcome of compared) {
      const drawn = bars(outcome, y);
      parts.push(text(BAR.left - 10, y + 17, outcome.label, 'text-anchor="end"'), ...drawn);
      y += drawn.length * BAR.step + 8;
    }
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 8}" font-family="sans-serif" font-size="12" fill="#222">
<title>Benchmark results</title><rect width="100%" height="100%" fill="#fff"/>
${parts.join('\n')}
</svg>\n`;
}
