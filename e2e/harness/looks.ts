import type { Page } from '@playwright/test';
import axe from 'axe-core';
import { expect, test } from './test';

interface Look {
  fullPage?: boolean;
  /** Faults to pass over, each as this function would report it. */
  allowed?: string[];
}

/** Runs axe-core on the page, narrow and wide, light and dark. Leaves a screenshot of each look in `test-results/`. */
export async function expectAccessible(
  page: Page,
  name: string,
  { fullPage = true, allowed = [] }: Look = {},
): Promise<void> {
  await page.evaluate(axe.source);
  for (const colorScheme of ['dark', 'light'] as const) {
    for (const width of [390, 1280]) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
      const faults = violations.map(({ id, impact, nodes }) => `${impact} ${id}: ${nodes.map(({ target }) => target)}`);
      await page.screenshot({ path: test.info().outputPath(`${name}-${colorScheme}-${width}.png`), fullPage });
      const unexpected = faults.filter((fault) => !allowed.includes(fault));
      expect.soft(unexpected, `${name}, ${width} px, ${colorScheme}`).toEqual([]);
      expect.soft(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
    }
  }
}
