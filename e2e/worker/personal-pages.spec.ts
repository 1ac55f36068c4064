import type { Handler } from '../harness/origin';
import { expect, pageWith, randomBody, randomPicture, sendFile, sha256, test } from '../harness/test';
import { deliveryOf, member, offering, PATIENT } from '../scenes';
import { expectNoneFromOrigin, newcomer, OLD, save } from './looking';

const report = randomBody(400_000);
const attachment = { 'content-disposition': 'attachment' };
const isMember = (request) => /member/.test(request.headers.cookie ?? '');

test('visitors who arrive by a link from another site share a linked PDF, the first while alone', async ({ world }) => {
  const site = {
    '/': pageWith('<a href="report.pdf">Report</a>'),
    '/report.pdf': { body: report, headers: attachment },
  };
  const origin = await world.start(site, { settings: PATIENT });
  const first = await newcomer(world, '/?fbclid=1');
  await save(first.page, 'Report');
  const second = await newcomer(world, '/?utm_source=mail');
  await offering(first, ['/report.pdf']);
  origin.clearLog();

  expect(await save(second.page, 'Report')).toEqual(['report.pdf', sha256(report)]);
  expect(origin.requests('/report.pdf')).toEqual([]);
});

test('a member who arrives by a link gets the full text where strangers get a teaser', async ({ world }) => {
  const home: Handler = (request, response) =>
    sendFile(request, response, {
      body: pageWith('<a href="report.pdf">Report</a>'),
      headers: isMember(request) ? { 'cache-control': 'no-store' } : {},
    });
  const pdf: Handler = (request, response) =>
    sendFile(request, response, { body: isMember(request) ? report : 'A teaser', headers: attachment });
  await world.start({ '/': home, '/report.pdf': pdf }, { settings: PATIENT });
  const stranger = await newcomer(world);
  await save(stranger.page, 'Report');
  const reader = await world.visitor();
  await reader.context.addCookies([{ name: 'member', value: '1', domain: 'localhost', path: '/' }]);
  await reader.joinByLink();
  await offering(stranger, ['/report.pdf']);

  expect(await save(reader.page, 'Report')).toEqual(['report.pdf', sha256(report)]);
  expect((await deliveryOf(reader, '/report.pdf'))?.because).toBe('personal-page');
});

test('a first view that came by a link offers the files that its page embeds, and asks for the page once', async ({
  world,
}) => {
  const site = { '/': pageWith('<img src="logo.bmp">'), '/logo.bmp': OLD.body, '/blank.html': pageWith() };
  const origin = await world.start(site, { settings: PATIENT });
  const first = await newcomer(world);
  const second = await member(world, {}, '/blank.html');
  await offering(first, ['/logo.bmp']);
  expect(origin.requests('/')).toHaveLength(1);
  origin.clearLog();

  await second.open('/');
  expect(await second.page.evaluate('document.images[0].naturalWidth')).toBe(OLD.width);
  expectNoneFromOrigin(origin, '/logo.bmp');
});

test('nothing that only a private page loads is offered, from any of its frames or styles', async ({ world }) => {
  const staffOnly = ['/plain.bmp', '/styled.bmp', '/framed.bmp', '/fetched.bmp', '/opened.zip', '/last.bmp'];
  // An editor's canvas is a frame with a `blob:` URL. The referrer names only the site's root, which is public.
  const editor = pageWith(
    `<img src="/plain.bmp"><div style="background: url(/styled.bmp)">.</div><a href="/opened.zip">Backup</a><script>
      const html = '<img src="' + location.origin + '/framed.bmp" onload="top.framed = true">';
      const src = URL.createObjectURL(new Blob([html], { type: 'text/html' }));
      document.body.append(Object.assign(document.createElement('iframe'), { src }));
      fetch('/fetched.bmp').then((response) => response.blob()).then(() => (window.fetched = true));
    </script>`,
  );
  const origin = await world.start(
    {
      ...Object.fromEntries(staffOnly.map((path) => [path, randomPicture(30_000, path)])),
      '/admin/': { body: editor, headers: { 'cache-control': 'private, no-store', 'referrer-policy': 'origin' } },
      '/after.html': pageWith('<img src="public.bmp">'),
      '/public.bmp': OLD.body,
    },
    { settings: PATIENT },
  );
  const staff = await member(world);
  await staff.join('/admin/');
  await staff.page.waitForFunction('window.framed && window.fetched');
  await save(staff.page, 'Backup');
  // The page is gone by the time that its last picture is looked at.
  await staff.page.evaluate('Object.assign(new Image(), { src: "/last.bmp" }).decode()');
  await staff.join('/after.html');
  await member(world);
  await offering(staff, ['/public.bmp']);

  expect((await staff.stats()).stored.paths.filter((path) => staffOnly.includes(path))).toEqual([]);
  expect(staffOnly.flatMap((path) => origin.requests(path, 'notary'))).toEqual([]);
});
