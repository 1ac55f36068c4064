import { minify } from 'terser';
import { describe, expect, it } from 'vitest';
import { CSP, diagnose, install, JS, registering, run, TAG } from './testing/test-installation';

describe('a sound site', () => {
  it('exits with 0, from any page', async () => {
    const site = await install();
    site.put('/deep/page.html', `${TAG}<link rel=stylesheet href=s.css>`);
    site.put('/deep/s.css', 'body{background:url(../a.png)}');
    const { code, stdout } = await run([`${site.url}/deep/page.html`]);
    expect(stdout).toContain("2 of the page's 2 files can be shared");
    expect(stdout).not.toMatch(/FAULT|advice/);
    expect(code).toBe(0);
  });

  it('keeps its one-time links, which doctor names but does not request', async () => {
    const site = await install();
    site.page(`${TAG}<a href="once.pdf?t=1"></a><a href=ticket.pdf></a><a href=/leave></a>`);
    const { ok, advice, fault } = await diagnose(site.url);
    expect(site.requests.map(({ path }) => path).filter((path) => /pdf|leave/.test(path))).toEqual([]);
    expect(ok).toMatch(/Not requested.*: \/once\.pdf\?t=1 \/ticket\.pdf/);
    expect(advice + fault).toBe('');
  });

  it.each([
    [
      'a redirect to the page',
      (site) => {
        site.answer('/old', 301, { location: '/' });
        return `${site.url}/old`;
      },
    ],
    [
      'a version tag',
      (site) => {
        site.page(TAG.replace('.js', '.js?v=2'));
        return site.put('/flower.js?v=2', site.script, JS);
      },
    ],
    [
      'a minified flower.js',
      async (site) => site.put('/flower.js', (await minify(site.script, { compress: false })).code, JS),
    ],
    ["a page's connect-src, which does not bind the worker", (site) => site.page(TAG, { [CSP]: "default-src 'self'" })],
    ['a policy that only reports', (site) => site.page(TAG, { [`${CSP}-report-only`]: "default-src 'none'" })],
    [
      'a nonce',
      (site) => site.page(TAG.replace('async', 'async nonce=n1'), { [CSP]: "script-src 'nonce-n1' 'strict-dynamic'" }),
    ],
    [
      'a policy that names the server',
      (site) => site.put('/flower.js', site.script, { ...JS, [CSP]: "connect-src 'self' ws://localhost:*" }),
    ],
    ['an own worker that imports flower.js', (site) => registering(site, "importScripts('/flower.js');")],
    [
      'an own worker for another folder',
      (site) => {
        site.page(`${TAG}<script>navigator.serviceWorker.register('/sw.js',{scope:'/app/'})</script>`);
        return site.put('/sw.js', '', JS);
      },
    ],
    ['a no-cache file', (site) => site.put('/a.png', 'a picture', { 'cache-control': 'no-cache' })],
    ['a large file', (site) => site.put('/a.png', Buffer.alloc(3e6))],
  ])('may have %s', async (_, change) => {
    const site = await install();
    const { fault, advice } = await diagnose((await change(site)) ?? site.url);
    expect(fault + advice).toBe('');
  });
});

it("keeps a site's control codes from the terminal", async () => {
  const site = await install();
  site.page(TAG.replace('async', 'type="\u001b[2J"'));
  expect((await diagnose(site.url)).advice).toContain('type=" [2J"');
});

it('refuses a URL with no scheme in one line', async () => {
  const { code, stderr } = await run(['localhost']);
  expect([code, stderr]).toEqual([
    1,
    'flower-cdn: The site "localhost" has no scheme. Write it like http://localhost\n',
  ]);
});
