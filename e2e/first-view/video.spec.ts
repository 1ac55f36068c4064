import { buildInlineTag } from '../../cli/init/inline-tag';
import { makeClip, playFrom } from '../fixtures/clip';
import { expect, pageWith, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { member, offering } from '../scenes';
import { untilShared } from './site';

const CLIP = '/clip.webm';

async function watch(viewer: Visitor, seconds: number[]): Promise<void> {
  await viewer.arrive('/welcome.html?utm_source=news');
  await viewer.page.waitForFunction('document.querySelector("video")?.currentTime > 0.2');
  for (const second of seconds) expect(await viewer.page.evaluate(playFrom, second)).toBe(480);
  await untilShared(viewer);
}

test('a video that plays on arrival comes, with seeking, from one who has watched it', async ({ world }) => {
  const origin = await world.start({ '/': pageWith('<a href="welcome.html">Welcome</a>') });
  const { html } = await buildInlineTag({ server: world.server.url, consent: 'notice' });
  const player = '<video src="clip.webm" autoplay muted></video>';
  origin.set('/welcome.html', `<!doctype html><html><head>${html}</head>${player}`);
  const clip = await makeClip((await member(world)).page);
  origin.set(CLIP, clip);
  const first = await world.visitor();
  await watch(first, []);
  await first.page.evaluate('Object.assign(document.querySelector("video"), { playbackRate: 16 }).play()');
  await first.page.waitForFunction('document.querySelector("video").ended');
  await offering(first, [CLIP]);
  await first.until(({ stored }) => stored.bytes >= clip.length);
  origin.clearLog();

  await watch(await world.visitor(), [50, 25]);
  expect(origin.bytesSent(CLIP)).toBeLessThan(clip.length / 10);
  expect(origin.requests(CLIP)[0].headers.range).toBe('bytes=0-524287');

  await test.step('a newcomer gets the whole of a video that has just been replaced from the origin', async () => {
    origin.set(CLIP, Buffer.concat([clip, Buffer.alloc(1)]));
    const newcomer = await world.visitor();
    await watch(newcomer, [25]);
    expect((await newcomer.stats()).bytes.peers).toBe(0);
  });
});
