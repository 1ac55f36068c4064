import { expect, test } from 'vitest';
import languages from './languages.json' with { type: 'json' };
import { LANGUAGES, parseLanguage, promptsFor } from './prompt';

test.each(LANGUAGES)('%s has every word, and each of its prompts names the IP address', (tag) => {
  const words = languages[tag];
  expect(Object.keys(words)).toEqual(Object.keys(languages.en));
  for (const name of ['notice', 'noticeNoUpload', 'ask', 'askNoUpload']) expect(words[name]).toContain('IP');
  expect(parseLanguage(tag)).toBe(tag);
});

test.each([
  ['pt-BR', 'pt'],
  ['zh_TW', 'zh-Hant'],
  ['zh-CN', 'zh'],
  ['DE', 'de'],
])('%s takes the words of %s', (given, tag) => {
  expect(parseLanguage(given)).toBe(tag);
});

test.each(['cy', 'ru-Latn', ''])('"%s" has no ready words, and is pointed to --words', (given) => {
  expect(() => parseLanguage(given)).toThrow(/--words/);
});

test("a phone gets the owner's own text rather than ours, which may be in another language", () => {
  const { notice, ask } = promptsFor({ words: { notice: 'Rydych yn helpu.' } });
  expect(notice).toEqual({ text: 'Rydych yn helpu.', buttons: ['Turn off', 'OK'] });
  expect(ask).toMatchObject({ noUpload: languages.en.askNoUpload, lang: 'en' });
});
