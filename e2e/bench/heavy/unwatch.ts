import type { Page } from '@playwright/test';

/** Playwright has no public switch for its watch on a page's requests, so this is the way to its own session. */
interface WatchedPage {
  _connection: {
    toImpl(page: Page): { delegate: { _mainFrameSession: { _client: { send(method: string): Promise<unknown> } } } };
  };
}

/**
 * While it is watched, a page copies each body for DevTools before the body counts as ended: up to 50 ms for 6.4 MB,
 * which no real visitor pays. Playwright sees no more of the page's requests after this.
 */
export async function unwatch(page: Page): Promise<void> {
  const { delegate } = (page as unknown as WatchedPage)._connection.toImpl(page);
  await delegate._mainFrameSession._client.send('Network.disable');
}
