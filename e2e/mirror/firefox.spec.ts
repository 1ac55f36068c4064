import { downloadIn, FIREFOX, startFirefox, statsWhen } from '../browsers/other-browser';
import { expect, randomBody, sha256 } from '../harness/test';
import { skipWithout } from '../programs/programs';
import { PATIENT } from '../scenes';
import { pageNaming, test } from './mirrored';

skipWithout(FIREFOX, 'firefox-esr');

test('Firefox gets a file from a mirror', async ({ site }) => {
  const body = randomBody(2_000_000);
  const origin = await site.start({ '/': pageNaming(['/a.zip']), '/a.zip': body }, { settings: PATIENT });
  const [firefox] = await Promise.all([startFirefox(), site.mirror().start()]);
  try {
    await firefox.open(origin.url);
    await statsWhen(firefox, ({ links }) => links.length);
    await expect.poll(() => firefox.evaluate('!!navigator.serviceWorker.controller')).toBe(true);
    expect(await downloadIn(firefox, '/a.zip')).toEqual([sha256(body), 'flower-cdn; hit; detail=peers']);
    expect(site.bytesSent(['/a.zip'], 'browsers')).toBe(0);
  } finally {
    await firefox.close();
  }
});
