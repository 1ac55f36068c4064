import type { Page } from '@playwright/test';
import { TestOwner } from '../../../signaling-server/testing/test-owner';
import type { World } from '../../harness/world';

/** For a world's server. */
export const token = 'the-token-of-the-owner';

export const ownerOf = ({ server }: World): TestOwner => new TestOwner({ port: server.port, token });

export async function openDashboard(page: Page, { server }: World): Promise<void> {
  await page.goto(`${server.url}dashboard/#token=${token}`);
  await page.locator('#board').waitFor();
}
