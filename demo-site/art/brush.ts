import { type Random, seededRandom } from '../../core/random';

export const TURN = 2 * Math.PI;

/** Mixes two `#rrggbb` colours. */
export function blend(from: string, to: string, share: number): string {
  const channel = (at: number): string => {
    const [a = 0, b = 0] = [from, to].map((colour) => Number.parseInt(colour.slice(at, at + 2), 16));
    return Math.round(a + (b - a) * Math.min(1, Math.max(0, share)))
      .toString(16)
      .padStart(2, '0');
  };
  return `#${channel(1)}${channel(3)}${channel(5)}`;
}

/** A canvas, with a seeded hand. */
export class Brush {
  readonly canvas = document.createElement('canvas');
  readonly context: CanvasRenderingContext2D;
  readonly random: Random;

  constructor(
    readonly width: number,
    readonly height: number,
    seed: number,
  ) {
    Object.assign(this.canvas, { width, height });
    this.context = this.canvas.getContext('2d') as CanvasRenderingContext2D;
    this.random = seededRandom(seed);
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.random();
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.random() * items.length)] as T;
  }

  /** A smooth random curve between about -1 and 1, with one swell for each unit. */
  wave(): (at: number) => number {
    const parts = [1, 2.3, 5.1, 11].map((rate) => ({ rate, phase: this.between(0, TURN) }));
    return (at) =>
      parts.reduce((sum, { rate, phase }) => sum + Math.sin(at * TURN * rate + phase) / rate ** 1.4, 0) / 1.3;
  }

  fade(top: number, bottom: number, colours: string[]): CanvasGradient {
    const gradient = this.context.createLinearGradient(0, top, 0, bottom);
    for (const [index, colour] of colours.entries()) gradient.addColorStop(index / (colours.length - 1), colour);
    return gradient;
  }

  dab(x: number, y: number, radiusX: number, radiusY: number, colour: string, angle = 0): void {
    this.context.fillStyle = colour;
    this.context.beginPath();
    this.context.ellipse(x, y, radiusX, radiusY, angle, 0, TURN);
    this.context.fill();
  }

  glow(x: number, y: number, radius: number, colour: string, alpha: string): void {
    const gradient = this.context.createRadialGradient(x, y, 0, x, y, radius);
    gradient.addColorStop(0, colour + alpha);
    gradient.addColorStop(1, `${colour}00`);
    this.context.fillStyle = gradient;
    this.context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  }

  /** A stroke that rises from (x, y), bends by `lean`, and tapers to `tip` of its width. */
  blade(x: number, y: number, height: number, lean: number, width: number, colour: string, tip = 0): void {
    const { context } = this;
    context.fillStyle = colour;
    context.beginPath();
    context.moveTo(x - width, y);
    context.quadraticCurveTo(x - width, y - height * 0.6, x + lean - width * tip, y - height);
    context.lineTo(x + lean + width * tip, y - height);
    context.quadraticCurveTo(x + width, y - height * 0.6, x + width, y);
    context.fill();
  }
}
