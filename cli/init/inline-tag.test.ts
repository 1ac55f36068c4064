import { expect, test } from 'vitest';
import { buildInlineTag } from './inline-tag';

test('the inline tag is one line of ASCII, of at most 1.5 kB', async () => {
  const { html } = await buildInlineTag({ server: 'https://www.example.org.uk/flower/', consent: 'notice' });
  expect(html).toMatch(/^[ -~]{1,1500}$/);
  // So it can stand between single quotes in PHP or nginx, and no template engine finds a tag of its own in it.
  expect(html).not.toMatch(/['`$\\]|\{\{|\{%|\{#|<\?/);
});

test("a server's URL stays text", async () => {
  const { html } = await buildInlineTag({ server: "https://example.org/a&lt'/", consent: 'notice' });
  expect(html).toContain('data-server="https://example.org/a&#38;lt&#39;/"');
});
