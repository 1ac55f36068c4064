import { describe, expect, it } from 'vitest';
import { buildBusyPage } from '../init/busy-page';
import { buildInlineTag, LOOK_AHEAD_STOP } from '../init/inline-tag';
import { buildScript } from '../init/script';
import { CSP, diagnose, install, JS, TAG } from './testing/test-installation';

async function withInlineTag() {
  const site = await install();
  return { site, ...(await buildInlineTag({ server: site.serverUrl, consent: 'notice' })) };
}

describe('the inline tag', () => {
  it('is sound when it comes first, under a policy with its hash', async () => {
    const { site, html, hash } = await withInlineTag();
    const policy = `script-src 'strict-dynamic' ${hash}; connect-src ${site.serverUrl}`;
    site.page(`<head><meta charset="utf-8"><title>A</title>${html}<script></script>`, { [CSP]: policy });
    expect(await diagnose(site.url)).toEqual({ ok: expect.stringContaining('comes first'), advice: '', fault: '' });
  });

  it.each([
    ['follows a script', (html) => `<script></script>${html}`, /<script> comes before/],
    ['is in the body', (html) => `<body>${html}`, /<body> comes before/],
    ['follows a stylesheet', (html) => `<link rel="stylesheet" href="data:,">${html}`, /<link> before/],
    ['has lost its meta', (html) => html.replace(LOOK_AHEAD_STOP, ''), /lost its <meta>/],
    ['names another server', (html) => html.replace('localhost', 'old.localhost'), /does not name the server/],
  ])('gets advice when it %s', async (_, spoil, advice) => {
    const { site, html } = await withInlineTag();
    site.page(spoil(html));
    expect(await diagnose(site.url)).toMatchObject({ advice: expect.stringMatching(advice), fault: '' });
  });

  it('is at fault under a policy that lacks its hash, which is given', async () => {
    const { site, html, hash } = await withInlineTag();
    site.page(html, { [CSP]: "default-src 'self'" });
    const { fault, advice } = await diagnose(site.url);
    expect(fault).toContain(`Add ${hash} to script-src`);
    expect(advice).toContain('to connect-src');
  });

  it('is at fault if flower.js has since been made to ask first', async () => {
    const { site, html } = await withInlineTag();
    site.page(html);
    site.put('/flower.js', await buildScript({ server: site.serverUrl, consent: 'ask' }), JS);
    expect((await diagnose(site.url)).fault).toContain('before the visitor has agreed');
  });
});

describe('the busy page', () => {
  async function withBusyPage(settings = {}) {
    const site = await install({ settings });
    const { html } = await buildBusyPage();
    site.put('/flower.js', await buildScript({ server: site.serverUrl, consent: 'notice', busyPage: true }), JS);
    site.put('/flower-busy.html', html);
    return { site, html };
  }

  it('is sound as init writes it', async () => {
    const { site } = await withBusyPage();
    expect(await diagnose(site.url)).toEqual({ ok: expect.stringContaining('can stand in'), advice: '', fault: '' });
  });

  it.each([
    ['is missing', (site) => site.answer('/flower-busy.html', 404), /status 404/],
    ['is another page', (site) => site.put('/flower-busy.html', 'Not found'), /not the file/],
    [
      'loads another script',
      (site, html) => site.put('/flower-busy.html', html.replace('"/flower', '"flower')),
      /does not load/,
    ],
    [
      'is blocked by a policy',
      (site, html) => site.put('/flower-busy.html', html, { [CSP]: "script-src 'self'" }),
      /sha256-/,
    ],
  ])('is at fault when it %s', async (_, spoil, fault) => {
    const { site, html } = await withBusyPage();
    spoil(site, html);
    expect((await diagnose(site.url)).fault).toMatch(fault);
  });

  it.each([
    [{ 'cache-control': 'no-cache' }, false, /--stale-pages/],
    [{ 'cache-control': 'no-cache' }, true, /^$/],
    [{ 'cache-control': 'private' }, true, /no copy of it can stand in/],
  ])('for a page with %j, and --stale-pages %s, advises %s', async (headers, stalePages, advice) => {
    const { site } = await withBusyPage({ stalePages });
    site.page(TAG, headers);
    expect((await diagnose(site.url)).advice).toMatch(advice);
  });
});
