import { type Brush, blend } from './brush';
import { type Flower, paintHead } from './flowers';

export interface Scene {
  seed: number;
  /** From the top down to the horizon. */
  sky: [string, string, string];
  /** As shares of the picture's width and height. */
  sun: [number, number];
  light: string;
  hills: string;
  /** In shade, and in light. */
  leaves: [string, string];
  grass: [string, string];
  flowers: Flower[];
  /** Flowers for each blade of grass. */
  bloom: number;
  lake?: boolean;
  /** Where the large trees stand, as shares of the width. */
  trees: number[];
}

const HORIZON = 0.52;

function paintSky(brush: Brush, { sky, sun, light }: Scene): void {
  const { context, width, height } = brush;
  context.fillStyle = brush.fade(0, height * 0.45, sky);
  context.fillRect(0, 0, width, height);
  const [sunX, sunY] = [sun[0] * width, sun[1] * height];
  brush.glow(sunX, sunY, width * 0.45, light, 'aa');
  for (let cloud = 0; cloud < 11; cloud++) {
    const [x, y, span] = [brush.between(0, width), brush.between(0.03, 0.3) * height, brush.between(90, 260)];
    for (let puff = 0; puff < 260; puff++) {
      const along = brush.between(-1, 1) * brush.random() ** 0.5;
      const rise = brush.random() * (1 - Math.abs(along));
      const colour = `${blend(blend(sky[1], light, 0.5), '#ffffff', rise * 1.4)}12`;
      brush.dab(x + along * span, y - rise * span * 0.2, brush.between(12, 55), brush.between(3, 11), colour);
    }
  }
  brush.glow(sunX, sunY, 110, '#ffffff', 'bb');
  brush.dab(sunX, sunY, 27, 27, '#fffdf2');
  const flockX = width * (sun[0] > 0.5 ? 0.45 : 0.6);
  for (let bird = 0; bird < 7; bird++) {
    const [x, y, wing] = [flockX + brush.between(-110, 110), height * brush.between(0.12, 0.24), brush.between(5, 10)];
    for (const side of [-1, 1]) brush.blade(x, y, wing * brush.between(0.3, 0.7), side * wing, 1.2, '#2d3340bb');
  }
}

function paintTree(brush: Brush, scene: Scene, x: number, y: number, size: number, haze: number): void {
  const tone = (colour: string): string => blend(colour, scene.sky[2], haze);
  const towardSun = Math.sign(scene.sun[0] * brush.width - x);
  const boughs = Array.from({ length: size > 60 ? 26 : 5 }, () => {
    const [angle, reach] = [brush.between(-0.15, Math.PI + 0.15), brush.random() ** 0.5];
    return { dx: Math.cos(angle) * reach * size * 0.46, up: size * (0.36 + Math.sin(angle) * reach * 0.5) };
  });
  for (const { dx, up } of boughs) brush.blade(x, y, up, dx, size * 0.028, tone('#33291f'), 0.1);
  for (const { dx, up } of boughs.sort((a, b) => b.up - a.up)) {
    const spread = size * (size > 60 ? 0.14 : 0.26);
    for (let leaf = 0; leaf < Math.max(25, size * 1.1); leaf++) {
      const [angle, reach] = [brush.between(0, 7), brush.random() ** 0.5];
      const [across, down] = [Math.cos(angle) * reach, Math.sin(angle) * reach];
      const lit = 0.3 + (across * towardSun - down) * 0.3 + (dx * towardSun) / size / 2 + brush.between(-0.15, 0.15);
      const dot = 1.6 + size / 110;
      brush.dab(
        x + dx + across * spread,
        y - up + down * spread * 0.7,
        dot * 1.3,
        dot * 0.8,
        tone(blend(...scene.leaves, lit)),
        angle,
      );
    }
  }
}

function paintHills(brush: Brush, scene: Scene): void {
  const { context, width, height } = brush;
  for (let ridge = 0; ridge < 5; ridge++) {
    const wave = brush.wave();
    const base = height * (0.37 + ridge * 0.034);
    const top = (x: number): number => base + wave((x / width) * 0.7) * (58 - ridge * 11);
    const haze = 0.74 - ridge * 0.13;
    const colour = blend(blend(scene.hills, scene.grass[1], ridge * 0.13), scene.sky[2], haze);
    context.fillStyle = brush.fade(base - 40, base + 90, [colour, blend(colour, scene.sky[2], 0.55)]);
    context.beginPath();
    context.moveTo(0, height);
    for (let x = 0; x <= width; x += 4) context.lineTo(x, top(x));
    context.lineTo(width, height);
    context.fill();
    const woods = brush.wave();
    for (let x = 0; ridge > 1 && x < width; x += brush.between(3, 7 * ridge)) {
      if (woods((x / width) * 2.5) > 0.2) paintTree(brush, scene, x, top(x) + 7, brush.between(5, 11) * ridge, haze);
    }
  }
}

function paintLake(brush: Brush, { sky, sun, light }: Scene): void {
  const { context, canvas, width, height } = brush;
  const shore = Math.round(height * HORIZON);
  for (let row = 0; row < height * 0.2; row += 2) {
    const ripple = brush.between(-1, 1) * (2 + row / 16);
    context.drawImage(canvas, 0, shore - row * 1.5 - 2, width, 2, ripple - 16, shore + row, width + 32, 2);
  }
  context.fillStyle = `${sky[0]}30`;
  context.fillRect(0, shore, width, height * 0.2);
  for (let glint = 0; glint < 500; glint++) {
    const x = (sun[0] + brush.between(-1, 1) ** 5 * 0.6 + brush.between(-0.02, 0.02)) * width;
    brush.dab(x, shore + brush.between(2, height * 0.2), brush.between(4, 26), 0.8, `${light}77`);
  }
}

/** Grass and drifts of flowers from `top` down, larger as they come nearer. */
function paintMeadow(brush: Brush, scene: Scene, top: number, scale = 1): void {
  const { context, width, height } = brush;
  const far = blend(scene.grass[1], scene.sky[2], 0.25);
  context.fillStyle = brush.fade(top, height, [far, blend(...scene.grass, 0.45), scene.grass[0]]);
  context.fillRect(0, top, width, height);
  const drifts = scene.flowers.map((flower) => ({ flower, across: brush.wave(), along: brush.wave() }));
  const [patches, bank] = [brush.wave(), brush.wave()];
  const blades = 24_000 / scale ** 2;
  for (let blade = 0; blade < blades; blade++) {
    const depth = (blade / blades) ** 1.9;
    const x = brush.between(-20, width + 20);
    const y = top + depth * (height * 1.14 - top) + bank(x / width) * 5;
    const tall = ((scene.lake ? 16 : 7) + depth * 150) * brush.between(0.5, 1.2) * scale;
    const lean = tall * brush.between(-0.3, 0.45);
    const lit =
      0.92 - depth * 0.62 + patches(Math.sqrt(depth) * 2.5 + x / width / 2) * 0.2 + brush.between(-0.25, 0.25);
    const colour = blend(blend(...scene.grass, lit), far, 0.5 - depth * 3);
    brush.blade(x, y, tall, lean, (0.8 + depth * 2.4) * scale, colour);
    const { flower, across, along } = brush.pick(drifts);
    const thickness = 0.5 + across(x / width + depth) + along(Math.sqrt(depth) * 2);
    if (brush.random() > scene.bloom * thickness * (1.1 - depth * 0.75)) continue;
    brush.blade(x, y, tall * 1.2, lean, (0.4 + depth * 1.3) * scale, colour, 0.7);
    paintHead(brush, flower, x + lean, y - tall * 1.2, (1.3 + depth * 21) * brush.between(0.7, 1.2) * scale);
  }
}

export function paintLandscape(brush: Brush, scene: Scene): void {
  const { width, height } = brush;
  paintSky(brush, scene);
  paintHills(brush, scene);
  for (const at of scene.trees)
    paintTree(brush, scene, at * width, height * HORIZON + 8, brush.between(130, 250), 0.08);
  if (scene.lake) paintLake(brush, scene);
  paintMeadow(brush, scene, height * (HORIZON + (scene.lake ? 0.19 : 0)));
  brush.glow(scene.sun[0] * width, scene.sun[1] * height, width * 0.55, scene.light, '40');
}

/** A few flowers from close by, with the meadow out of focus behind them. */
export function paintPortrait(brush: Brush, scene: Scene, flower: Flower): void {
  const { context, canvas, width, height } = brush;
  paintMeadow(brush, { ...scene, flowers: [flower, flower, 'buttercup'], bloom: 0.08 }, 0, 2.5);
  context.filter = 'blur(13px)';
  context.drawImage(canvas, -40, -40, width + 80, height + 80);
  context.filter = 'none';
  brush.glow(width * 0.85, 0, width * 0.8, scene.light, '99');
  for (let blade = 0; blade < 70; blade++) {
    const colour = blend(...scene.grass, brush.between(0, 0.8));
    brush.blade(brush.between(0, width), height, brush.between(120, 520), brush.between(-120, 140), 5, colour);
  }
  const heads = [
    [0.8, 0.27, 0.11],
    [0.17, 0.66, 0.12],
    [0.76, 0.72, 0.14],
    [0.42, 0.38, 0.23],
  ] as const;
  for (const [x, y] of heads) {
    const lean = brush.between(-90, 90);
    brush.blade(x * width - lean, height, (1 - y) * height, lean, 6, blend(...scene.grass, 0.35), 0.7);
  }
  for (const [x, y, size] of heads) paintHead(brush, flower, x * width, y * height, size * width);
}
