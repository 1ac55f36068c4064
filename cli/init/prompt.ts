import type { InstallConfig, NoticeWords, Prompt } from '../../core/install';

const DEFAULT_WORDS: NoticeWords = {
  notice:
    'You are helping this site: while it is open, your browser shares its public files with other visitors, who can see your IP address.',
  off: 'Turn off',
  dismiss: 'OK',
  ask: 'Would you help this site? While it is open, your browser would share its public files with other visitors, who could see your IP address.',
  agree: 'Yes, help',
  decline: 'No, thanks',
};

/** Only the words that this consent mode shows go into `flower.js`. */
export function promptFor(consent: InstallConfig['consent'], own: Partial<NoticeWords> = {}): Prompt | undefined {
  if (consent === 'manual') return undefined;
  const words = { ...DEFAULT_WORDS, ...own };
  return {
    text: words[consent],
    buttons: consent === 'ask' ? [words.agree, words.decline] : [words.off, words.dismiss],
    // Our words are English whatever the page's language.
    lang: own[consent] ? undefined : 'en',
  };
}
