import { expect, test } from '@playwright/test';
import { blocksIn } from '../installing/manual';
import { User } from './owner';
import { WordPress } from './site';

test("the manual's sub_filter leaves out the login page, the editor and logged-in users", async ({ request }) => {
  const wordpress = new WordPress({ hasTag: false });
  try {
    await wordpress.start(['', blocksIn('nginx', 'nginx').find((block) => block.includes('sub_filter'))]);
    const admin = await User.logIn(wordpress);
    const asStranger = async (path: string) => (await request.get(wordpress.url + path)).text();
    expect(await asStranger('hello-world/')).toContain('/flower.js');
    for (const page of [asStranger('wp-login.php'), admin.read('wp-admin/post-new.php'), admin.read('hello-world/')]) {
      expect((await page).match(/\/flower\.js|<\/head>/)[0]).toBe('</head>');
    }
  } finally {
    await wordpress.stop();
  }
});
