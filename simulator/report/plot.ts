export type Point = [x: number, y: number];

export interface Plot {
  /** The file's name, without `.svg`. */
  name: string;
  title: string;
  xLabel: string;
  yLabel: string;
  /** A logarithmic axis has its ticks at the first series' points. */
  logX?: boolean;
  series: { label: string; points: Point[] }[];
}

const WIDTH = 720;
const HEIGHT = 400;
const AREA = { left: 70, right: 690, top: 72, bottom: 345 };
/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000'];
const DASHES = ['none', '8 4', '2 3'];
const MAX_MARKED_POINTS = 12;

/** Round values that cover zero and all of `values`. */
export function ticksFor(values: number[]): number[] {
  const low = Math.min(0, ...values);
  const high = Math.max(0, ...values);
  const rough = (high - low || 1) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.max(2, Math.ceil(high / step) - first + 1);
  return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

function scale(ticks: number[], from: number, to: number, warp = (value: number): number => value) {
  const low = warp(Math.min(...ticks));
  const span = warp(Math.max(...ticks)) - low || 1;
  return (value: number): number => Number((from + ((warp(value) - low) / span) * (to - from)).toFixed(1));
}

function text(x: number, y: number, content: string | number, attributes = 'text-anchor="middle"'): string {
  const escaped = content.toLocaleString('en-US').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

/** A line chart as a complete SVG file. */
export function renderPlot({ title, xLabel, yLabel, logX, series }: Plot): string {
  const points = series.flatMap((line) => line.points);
  const xTicks = logX ? (series[0]?.points ?? []).map(([x]) => x) : ticksFor(points.map(([x]) => x));
  const yTicks = ticksFor(points.map(([, y]) => y));
  const toX = scale(xTicks, AREA.left, AREA.right, logX ? Math.log : undefined);
  const toY = scale(yTicks, AREA.bottom, AREA.top);
  let legendX = AREA.left;
  const lines = series.flatMap(({ label, points }, i) => {
    const colour = COLOURS[i % COLOURS.length];
    const stroke = `fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${DASHES[i % DASHES.length]}"`;
    const marked = points.length <= MAX_MARKED_POINTS ? points : [];
    const keyX = legendX;
    legendX += 56 + 7 * label.length;
    return [
      `<polyline ${stroke} points="${points.map(([x, y]) => `${toX(x)},${toY(y)}`).join(' ')}"/>`,
      ...marked.map(([x, y]) => `<circle cx="${toX(x)}" cy="${toY(y)}" r="3" fill="${colour}"/>`),
      `<path ${stroke} d="M${keyX} 48h28"/>`,
      text(keyX + 34, 52, label, 'text-anchor="start"'),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" height="${HEIGHT}" font-family="sans-serif" font-size="13" fill="#222">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(AREA.left, 26, title, 'font-size="16" font-weight="bold"'),
    ...yTicks.flatMap((tick) => [
      `<path d="M${AREA.left} ${toY(tick)}H${AREA.right}" stroke="${tick ? '#e2e2e2' : '#777'}"/>`,
      text(AREA.left - 8, toY(tick) + 4, tick, 'text-anchor="end"'),
    ]),
    ...xTicks.map((tick) => text(toX(tick), AREA.bottom + 20, tick)),
    text((AREA.left + AREA.right) / 2, HEIGHT - 12, xLabel),
    text(-(AREA.top + AREA.bottom) / 2, 18, yLabel, 'text-anchor="middle" transform="rotate(-90)"'),
    ...lines,
    '</svg>\n',
  ].join('\n');
}
