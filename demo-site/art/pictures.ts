import { Brush } from './brush';
import { paintLandscape, paintPortrait, type Scene } from './land';

const SUMMER: Scene = {
  seed: 1,
  sky: ['#4f93d1', '#a3cdea', '#eef3e2'],
  sun: [0.2, 0.12],
  light: '#fff6cf',
  hills: '#35688a',
  leaves: ['#1b3d2b', '#8fb548'],
  grass: ['#173a22', '#b4c95a'],
  flowers: ['daisy', 'cornflower', 'poppy'],
  bloom: 0.3,
  trees: [0.74, 0.86],
};

const EVENING: Scene = {
  ...SUMMER,
  sky: ['#5f83b0', '#f0c2a0', '#ffe0a3'],
  sun: [0.68, 0.28],
  light: '#ffd58a',
  hills: '#4a5080',
  grass: ['#14301f', '#c4b552'],
  flowers: ['poppy', 'poppy', 'daisy', 'cornflower'],
  trees: [0.88],
};

const LANDSCAPES: Record<string, Scene> = {
  evening: { ...EVENING, seed: 12 },
  'long-acre': { ...SUMMER, seed: 3 },
  'the-mere': {
    ...SUMMER,
    seed: 24,
    sky: ['#7f9cc9', '#e6c9d4', '#ffe9cf'],
    sun: [0.36, 0.27],
    lake: true,
    flowers: ['knapweed', 'buttercup'],
    bloom: 0.2,
    trees: [0.1, 0.8],
  },
  'beacon-bank': {
    ...EVENING,
    seed: 35,
    sky: ['#39407f', '#c77fa0', '#ffc08a'],
    sun: [0.27, 0.3],
    flowers: ['knapweed', 'cornflower', 'daisy'],
    grass: ['#152528', '#99a05c'],
    trees: [0.66],
  },
  spring: {
    ...SUMMER,
    seed: 6,
    sky: ['#78b5dd', '#c5e3ee', '#f6f8e6'],
    sun: [0.8, 0.15],
    leaves: ['#b9708c', '#fff0f3'],
    grass: ['#22552b', '#b5dc68'],
    flowers: ['buttercup', 'buttercup', 'daisy'],
    trees: [0.14, 0.33, 0.55],
  },
  summer: {
    ...SUMMER,
    seed: 17,
    sun: [0.55, 0.1],
    grass: ['#2c421b', '#dccf68'],
    flowers: ['poppy', 'poppy', 'cornflower'],
    bloom: 0.42,
    trees: [0.2],
  },
  autumn: {
    ...EVENING,
    seed: 8,
    sky: ['#7fa3b3', '#e8dcc0', '#fbe2b4'],
    sun: [0.45, 0.26],
    leaves: ['#6b2a14', '#f2a335'],
    grass: ['#402b14', '#e2b762'],
    flowers: ['seedhead'],
    bloom: 0.1,
    lake: true,
    trees: [0.13, 0.24, 0.82],
  },
  winter: {
    ...SUMMER,
    seed: 9,
    sky: ['#7c8fbd', '#cfd0e6', '#fdebe0'],
    sun: [0.3, 0.29],
    light: '#ffe8d6',
    hills: '#5a6c9c',
    leaves: ['#77859f', '#ffffff'],
    grass: ['#4a5a75', '#f4f5fa'],
    flowers: ['seedhead'],
    bloom: 0.08,
    trees: [0.62, 0.8],
  },
};

/** Every picture of the site, by name, as a JPEG in base 64. */
export function paintAll(): Record<string, string> {
  const jpeg = ({ canvas }: Brush): string => canvas.toDataURL('image/jpeg', 0.8).replace(/^.*,/, '');
  const landscapes = Object.entries(LANDSCAPES).map(([name, scene]) => {
    const brush = new Brush(1500, 900, scene.seed);
    paintLandscape(brush, scene);
    return [name, jpeg(brush)];
  });
  const portraits = (['poppy', 'daisy', 'cornflower', 'buttercup'] as const).map((flower, seed) => {
    const brush = new Brush(900, 900, seed);
    paintPortrait(brush, SUMMER, flower);
    return [flower, jpeg(brush)];
  });
  return Object.fromEntries([...landscapes, ...portraits]);
}
