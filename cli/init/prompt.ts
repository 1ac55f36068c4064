import type { InstallConfig, NoticeWords, Prompt, Prompts } from '../../core/install';
import { UsageError } from '../usage-error';
import languages from './languages.json' with { type: 'json' };

/** All but the English were translated by a language model. */
const READY_WORDS: Record<string, NoticeWords> = languages;

export const LANGUAGES = Object.keys(READY_WORDS).sort();

/** Takes a tag as a page or a system writes it, such as `pt-BR` or `zh_TW`, and gives the nearest of `LANGUAGES`. */
export function parseLanguage(text: string): string {
  const refusal = new UsageError(
    `--language cannot be "${text}". Choose from: ${LANGUAGES.join(', ')}. For another, give your own --words.`,
  );
  let wanted: Intl.Locale;
  try {
    wanted = new Intl.Locale(text.trim().replaceAll('_', '-'));
  } catch {
    throw refusal;
  }
  const found = LANGUAGES.find((tag) => {
    const { language, script } = new Intl.Locale(tag).maximize();
    return language === wanted.language && script === wanted.maximize().script;
  });
  if (!found) throw refusal;
  return found;
}

/** Only one language's words go into `flower.js`, with the owner's own laid over them. */
export function promptsFor({
  language = 'en',
  words: own = {},
  privacyPolicy,
}: Pick<InstallConfig, 'language' | 'words' | 'privacyPolicy'>): Prompts {
  const words = { ...(READY_WORDS[language] ?? languages.en), ...own };
  const prompt = (name: 'notice' | 'ask' | 'unable' | 'downloading', buttons: string[]): Prompt => ({
    text: words[name],
    buttons,
    // Our words are in our language whatever the page's.
    lang: own[name] ? undefined : language,
  });
  // The owner's text may be in a language that we lack, so ours never takes its place.
  const noUpload = (name: 'notice' | 'ask'): string | undefined => (own[name] ? own : words)[`${name}NoUpload`];
  return {
    notice: { ...prompt('notice', [words.off, words.dismiss]), noUpload: noUpload('notice') },
    ask: { ...prompt('ask', [words.agree, words.decline]), noUpload: noUpload('ask') },
    unable: prompt('unable', [words.dismiss]),
    downloading: prompt('downloading', [words.direct, words.cancel]),
    privacy: privacyPolicy ? { text: words.privacy, url: privacyPolicy } : undefined,
  };
}
