import { type Brush, blend, TURN } from './brush';

interface Species {
  petals: number;
  /** A petal's half-width, as a share of its length. */
  breadth: number;
  /** From the base of a petal to its tip. */
  colours: [string, string];
  heart: [string, string];
  heartSize: number;
  size: number;
  fringed?: boolean;
}

const SPECIES = {
  poppy: {
    petals: 5,
    breadth: 0.72,
    colours: ['#a01414', '#fa5a32'],
    heart: ['#1d1420', '#4a4a48'],
    heartSize: 0.2,
    size: 1.2,
  },
  daisy: {
    petals: 21,
    breadth: 0.13,
    colours: ['#d9dcc8', '#ffffff'],
    heart: ['#d98e0b', '#ffd93b'],
    heartSize: 0.3,
    size: 1,
  },
  cornflower: {
    petals: 10,
    breadth: 0.27,
    colours: ['#2f2f9e', '#6d9bff'],
    heart: ['#2b1560', '#8a55c9'],
    heartSize: 0.26,
    size: 0.9,
    fringed: true,
  },
  buttercup: {
    petals: 5,
    breadth: 0.56,
    colours: ['#e09400', '#ffe23d'],
    heart: ['#8f9a1c', '#ffcf33'],
    heartSize: 0.24,
    size: 0.65,
  },
  knapweed: {
    petals: 18,
    breadth: 0.13,
    colours: ['#7a2470', '#e884d0'],
    heart: ['#6b1d63', '#f0b0e4'],
    heartSize: 0.3,
    size: 0.8,
    fringed: true,
  },
  seedhead: {
    petals: 26,
    breadth: 0.04,
    colours: ['#8c7458', '#fff7ea'],
    heart: ['#5d4630', '#c7ab84'],
    heartSize: 0.16,
    size: 0.9,
    fringed: true,
  },
} satisfies Record<string, Species>;

export type Flower = keyof typeof SPECIES;

function paintPetal(brush: Brush, { breadth, colours, fringed }: Species, close: boolean): void {
  const { context } = brush;
  const length = brush.between(0.88, 1.06);
  const shade = brush.between(0, 0.3);
  context.fillStyle = brush.fade(0, length, [
    colours[0],
    blend(colours[1], colours[0], shade + 0.15),
    blend(colours[1], colours[0], shade),
  ]);
  context.beginPath();
  context.moveTo(0, 0);
  if (fringed) {
    context.quadraticCurveTo(-breadth * 0.15, length * 0.5, -breadth, length * 0.88);
    for (let tooth = -3; tooth <= 3; tooth++) context.lineTo((breadth * tooth) / 4, length * (tooth % 2 ? 0.76 : 1));
    context.lineTo(breadth, length * 0.88);
    context.quadraticCurveTo(breadth * 0.15, length * 0.5, 0, 0);
  } else {
    context.bezierCurveTo(-breadth * 1.3, length * 0.4, -breadth * 1.2, length, 0, length);
    context.bezierCurveTo(breadth * 1.2, length, breadth * 1.3, length * 0.4, 0, 0);
  }
  context.shadowColor = '#00000040';
  context.shadowBlur = close ? 10 : 0;
  context.fill();
  context.shadowBlur = 0;
  if (!close) return;
  context.save();
  context.clip();
  for (let vein = 0; vein < breadth * 70; vein++) {
    const colour = `${brush.pick([colours[0], colours[1], '#ffffff'])}26`;
    brush.blade(0, 0, -brush.between(0.6, 1.1), brush.between(-breadth, breadth) * 1.2, 0.008, colour, 0.6);
  }
  context.restore();
}

/** A flower's head, tilted at random. A near one gets veins, shadows and stamens. */
export function paintHead(brush: Brush, flower: Flower, x: number, y: number, size: number): void {
  const { context } = brush;
  const species: Species = SPECIES[flower];
  const radius = size * species.size;
  if (radius < 3.5) {
    brush.dab(x, y, radius * 1.1, radius * 0.7, blend(...species.colours, brush.between(0.6, 1)));
    return;
  }
  const close = radius > 40;
  context.save();
  context.translate(x, y);
  context.rotate(brush.between(-0.6, 0.6));
  context.scale(radius, radius * brush.between(close ? 0.75 : 0.5, 0.95));
  for (let petal = 0; petal < species.petals; petal++) {
    context.save();
    // Every other petal first, so that they overlap as a flower's do and not as a fan's.
    const place = (petal * 2 + Number(species.petals % 2 === 0 && petal * 2 >= species.petals)) % species.petals;
    context.rotate((TURN * (place + brush.between(-0.15, 0.15))) / species.petals);
    paintPetal(brush, species, close);
    context.restore();
  }
  brush.dab(0, 0, species.heartSize, species.heartSize, blend(...species.heart, close ? 0 : 0.6));
  for (let seed = 0; close && seed < 160; seed++) {
    const reach = species.heartSize * 1.05 * Math.sqrt(seed / 160);
    const [dx, dy] = [reach * Math.cos(seed * 2.4), reach * Math.sin(seed * 2.4)];
    const dot = species.heartSize / 15;
    brush.dab(dx, dy, dot, dot, blend(...species.heart, 0.65 - (dx + dy) / species.heartSize / 2));
  }
  context.restore();
}
