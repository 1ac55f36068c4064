import { fileURLToPath } from 'node:url';
import type { Page } from '@playwright/test';

const BUNDLES = { peerjs: 'peerjs/dist/peerjs.min.js', 'simple-peer': 'simple-peer/simplepeer.min.js' };

/** A page of the site with no tag. */
export const BARE_PAGE = { '/bare.html': '<!doctype html><link rel="icon" href="data:,"><title>No tag</title>' };

/** Adds another project's stock browser bundle to a page. */
export async function addLibrary(page: Page, name: keyof typeof BUNDLES): Promise<void> {
  await page.addScriptTag({ path: fileURLToPath(new URL(`../../node_modules/${BUNDLES[name]}`, import.meta.url)) });
}
