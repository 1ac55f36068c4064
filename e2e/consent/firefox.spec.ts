import { FIREFOX, startFirefox, statsWhen } from '../browsers/other-browser';
import { expect, pageWith, test } from '../harness/test';
import { skipWithout } from '../programs/programs';
import { NO_TRACES, ONLY_THE_NO, tracesOf } from './traces';

skipWithout(FIREFOX, 'firefox-esr');

test('in Firefox, nothing is stored before the answer, a Yes shares, and a No holds', async ({ world }) => {
  const page = pageWith(
    '<a href="#flower-cdn">Sharing</a>',
    '<script>errors = []; onerror = (text) => errors.push(text)</script>',
  );
  const origin = await world.start({ '/': page }, { install: { consent: 'ask' } });
  const firefox = await startFirefox();
  const press = async (label: string) => {
    const box = 'document.querySelector("#flower-cdn-notice")?.shadowRoot';
    const found = `[...(${box}?.querySelectorAll("button") ?? [])].find((button) => button.textContent === "${label}")`;
    await expect.poll(() => firefox.evaluate(`${found}?.checkVisibility({ visibilityProperty: true })`)).toBe(true);
    await firefox.evaluate(`${found}.click()`);
  };
  try {
    await firefox.open(origin.url);
    await statsWhen(firefox, ({ reason }) => reason === 'awaiting-consent');
    expect(await tracesOf({ page: firefox })).toEqual(NO_TRACES);
    await press('Yes, help');
    await statsWhen(firefox, ({ sharing }) => sharing);
    await firefox.evaluate('document.links[0].click()');
    await press('Turn off');
    await expect.poll(() => tracesOf({ page: firefox })).toEqual(ONLY_THE_NO);
    await firefox.evaluate('flowerCDN.enable()');
    await statsWhen(firefox, ({ sharing }) => sharing);
    await firefox.evaluate('flowerCDN.disable()');
    expect(await firefox.evaluate('errors')).toEqual([]);

    await firefox.open(`${origin.url}?again`);
    await statsWhen(firefox, ({ reason }) => reason === 'disabled');
    expect(await tracesOf({ page: firefox })).toEqual(ONLY_THE_NO);
  } finally {
    await firefox.close();
  }
});
