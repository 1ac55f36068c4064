import type { LookupName } from './lookup/lookup';

/** What the owner chooses at `init`: only what must be known before any contact with the server. */
export interface InstallConfig {
  /** The server's http(s) URL, ending in a slash. */
  server: string;
  consent: 'notice' | 'ask' | 'manual';
  /** Which build this is, for `doctor` to read. Flower, unless given. */
  lookup?: LookupName;
  /** The site's own words for the notice. */
  words?: Partial<NoticeWords>;
}

/** What `flower.js` holds of it. */
export interface ScriptConfig extends Omit<InstallConfig, 'words'> {
  prompt?: Prompt;
}

/** The notice or the question, whichever the consent mode shows. Without `lang` it is in the page's language. */
export interface Prompt {
  text: string;
  buttons: string[];
  lang?: string;
}

export interface NoticeWords {
  /** Shown in `notice` mode, with the buttons `off` and `dismiss`. */
  notice: string;
  off: string;
  dismiss: string;
  /** Shown in `ask` mode, with the buttons `agree` and `decline`. */
  ask: string;
  agree: string;
  decline: string;
}

/** Every visitor downloads `flower.js`, so this is the most that it may weigh, gzipped. */
export const MAX_SCRIPT_BYTES = 40_000;
