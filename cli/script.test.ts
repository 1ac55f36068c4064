import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { buildScript } from './script';

test('flower.js is at most 30 kB gzipped', async () => {
  const script = await buildScript({ server: 'https://flower.example.org/', consent: 'notice' });
  expect(gzipSync(script).length).toBeLessThanOrEqual(30_000);
});
