import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MAX_SCRIPT_BYTES } from '../../core/install';
import { LOOKUP_NAMES } from '../../core/lookup/lookup';
import { buildScript, readScript } from './script';

const scriptWith = (lookup) => buildScript({ server: 'https://flower.example.org/', consent: 'notice', lookup });

test.each(LOOKUP_NAMES)('flower.js with the %s lookup has not grown', async (lookup) => {
  expect(gzipSync(await scriptWith(lookup)).length).toBeLessThanOrEqual(MAX_SCRIPT_BYTES);
});

test.each(LOOKUP_NAMES)('flower.js with the %s lookup says so', async (lookup) => {
  expect(readScript(await scriptWith(lookup))?.lookup).toBe(lookup);
});
