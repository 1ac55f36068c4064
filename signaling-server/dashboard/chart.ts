import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartOptions,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from 'chart.js';
import { size } from '../../core/sizes';
import type { Summary } from '../owner/summary';
import { number } from '../owner/wording';
import { byId } from './elements';

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);
Chart.defaults.font.family = 'system-ui, sans-serif';

const DAY_MS = 86_400_000;

/** The legend is part of the page, where a keyboard can reach it. It names the series, in their order. */
const legend = [...byId('legend').querySelectorAll('label')];
const isShown = (index: number): boolean => legend[index]?.querySelector('input')?.checked ?? true;

const colour = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

function options(): ChartOptions {
  const ticks = { color: colour('soft'), maxTicksLimit: 5 };
  const border = { display: false };
  return {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: 'index', intersect: false },
    scales: {
      x: {
        stacked: true,
        grid: { display: false },
        ticks: { ...ticks, maxTicksLimit: 8, maxRotation: 0, autoSkipPadding: 16 },
      },
      y: {
        stacked: true,
        border,
        suggestedMax: 1e6,
        grid: { color: colour('line') },
        ticks: { ...ticks, callback: (bytes) => (bytes ? size(Number(bytes)) : '0') },
      },
      people: {
        position: 'right',
        border,
        beginAtZero: true,
        suggestedMax: 4,
        grid: { display: false },
        ticks: { ...ticks, color: colour('online'), precision: 0 },
      },
    },
    plugins: {
      tooltip: {
        callbacks: {
          label: ({ dataset: { label, type }, raw }) => `${label}: ${(type === 'line' ? number : size)(Number(raw))}`,
        },
      },
    },
  };
}

let chart: Chart | undefined;

export function wireLegend(): void {
  byId('legend').onchange = () => {
    for (const [index, dataset] of chart?.data.datasets.entries() ?? []) dataset.hidden = !isShown(index);
    chart?.update();
  };
}

export function drawChart({ series, spanMs, totals }: Summary): void {
  const format = new Intl.DateTimeFormat(
    undefined,
    spanMs < DAY_MS ? { hour: 'numeric', minute: '2-digit' } : { day: 'numeric', month: 'short', timeZone: 'UTC' },
  );
  const bars = (name: string, data: number[]): object => ({
    data,
    backgroundColor: colour(name),
    order: 1,
    categoryPercentage: 0.9,
  });
  const datasets = [
    bars(
      'peers',
      series.map((span) => span.peersBytes),
    ),
    bars(
      'origin',
      series.map((span) => span.originBytes),
    ),
    bars(
      'cost',
      series.map((span) => span.peersBytes - span.savedBytes),
    ),
    {
      type: 'line',
      yAxisID: 'people',
      data: series.map((span) => span.online),
      borderColor: colour('online'),
      backgroundColor: colour('online'),
      borderWidth: 1.5,
      pointRadius: 0,
      cubicInterpolationMode: 'monotone',
    },
  ];
  const canvas = byId<HTMLCanvasElement>('chart');
  canvas.ariaLabel = `Over time, peers sent ${size(totals.peersBytes)} and your site ${size(totals.originBytes)}.`;
  chart ??= new Chart(canvas, {
    type: 'bar',
    data: { datasets: datasets.map(() => ({ data: [] })) },
    options: options(),
  });
  for (const [index, dataset] of chart.data.datasets.entries())
    Object.assign(dataset, datasets[index], { label: legend[index]?.textContent, hidden: !isShown(index) });
  chart.data.labels = series.map(({ atMs }) => format.format(atMs));
  chart.options = options();
  chart.update();
}
