import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startSite, twoHolders, VIEW, WHOLE_VIEW } from '../first-view/site';
import { expectWhole, heldGallery } from '../fixtures/gallery';
import { expect, randomBody, sha256, test } from '../harness/test';
import { freePort, startProgram, stopProgram } from '../programs/programs';
import { holder, PATIENT } from '../scenes';
import { downloadIn, type OtherBrowser, statsWhen } from './other-browser';

/** WebKitGTK's MiniBrowser, through WebDriver, on a display of its own. */
async function startWebKit(): Promise<OtherBrowser> {
  const display = spawn('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp'], { stdio: ['ignore', 'pipe', 'ignore'] });
  const [number] = await once(display.stdout, 'data');
  const port = await freePort();
  const driver = startProgram('WebKitWebDriver', [`--port=${port}`], { DISPLAY: `:${String(number).trim()}` });
  const call = async (method: string, path: string, body?: object) => {
    const request = { method, body: JSON.stringify(body), signal: AbortSignal.timeout(40_000) };
    const { value } = await (await fetch(`http://127.0.0.1:${port}/${path}`, request)).json();
    if (value?.error) throw new Error(`${value.error}: ${value.message}`);
    return value;
  };
  const stop = () => stopProgram(driver).then(() => stopProgram(display));
  try {
    await expect(() => call('GET', 'status')).toPass({ timeout: 15_000 });
    const session = `session/${(await call('POST', 'session', { capabilities: {} })).sessionId}`;
    return {
      open: (url) => call('POST', `${session}/url`, { url }),
      evaluate: (code) => call('POST', `${session}/execute/sync`, { script: `return ${code}`, args: [] }),
      close: () => call('DELETE', session).finally(stop),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

test('the site works in WebKit, with or without sharing', async ({ world }) => {
  const file = randomBody(2_000_000);
  const origin = await world.start({ '/file.zip': file }, { settings: PATIENT });
  const chromium = await holder(world, ['/file.zip']);
  const webkit = await startWebKit();
  try {
    await webkit.open(origin.url);
    const { sharing, reason } = await statsWhen(webkit, ({ reason }) => reason !== 'starting');
    if (!sharing) await (await world.visitor()).join();
    await webkit.open(new URL((await heldGallery(origin, chromium)).page, origin.url).href);
    await expectWhole(webkit);
    const [hash, label] = await downloadIn(webkit, '/file.zip');
    expect(hash).toBe(sha256(file));
    console.log(`    ${await webkit.evaluate('navigator.userAgent')}\n    sharing: ${reason ?? label}`);
  } finally {
    await webkit.close();
  }
});

test('the inline tag holds nothing in WebKit', async ({ world }) => {
  const { origin } = await startSite(world);
  await twoHolders(world);
  const webkit = await startWebKit();
  try {
    await webkit.open(origin.url);
    await expect.poll(() => webkit.evaluate(VIEW)).toEqual(WHOLE_VIEW);
    // A held page has lost the tag.
    expect(await webkit.evaluate("!!document.querySelector('[data-flower]')")).toBe(true);
    await statsWhen(webkit, ({ reason }) => reason !== 'starting');
  } finally {
    await webkit.close();
  }
});
