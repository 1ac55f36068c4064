// Paints the demo site's pictures and prints its report: npx tsx demo-site/art/make.ts
import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { build, type Rolldown } from 'vite';
import { launchOptions } from '../../cli/demo/browser';

const here = (path: string): URL => new URL(path, import.meta.url);

const [painter] = (await build({
  configFile: false,
  logLevel: 'warn',
  build: { write: false, lib: { entry: fileURLToPath(here('pictures.ts')), formats: ['iife'], name: 'painter' } },
})) as Rolldown.RolldownOutput[];

const browser = await chromium.launch(await launchOptions());
try {
  const page = await browser.newPage();
  await page.addScriptTag({ content: painter?.output[0].code });
  for (const [name, jpeg] of Object.entries(await page.evaluate<Record<string, string>>('painter.paintAll()'))) {
    await writeFile(here(`../public/pictures/${name}.jpg`), jpeg, 'base64');
  }
  await page.goto(here('report.html').href);
  const report = await page.pdf({ preferCSSPageSize: true, printBackground: true, tagged: true });
  await writeFile(here('../public/annual-report.pdf'), report);
} finally {
  await browser.close();
}
