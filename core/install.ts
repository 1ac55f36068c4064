import type { LookupName } from './lookup/lookup';

/** What the owner chooses at `init`: only what must be known before any contact with the server. */
export interface InstallConfig {
  /** The server's http(s) URL, ending in a slash. */
  server: string;
  consent: 'notice' | 'ask' | 'manual';
  /** Which build this is, for `doctor` to read. Flower, unless given. */
  lookup?: LookupName;
  /** Which ready words the notice has. English, unless given. */
  language?: string;
  /** The site's own words for the notice. */
  words?: Partial<NoticeWords>;
  /** An http(s) URL, or a path on the site, that the notice links to. */
  privacyPolicy?: string;
  /** The site has a busy page, so visitors see to it that they hold the public pages that they read. */
  busyPage?: boolean;
}

/** What `flower.js` holds of it. */
export interface ScriptConfig extends Pick<InstallConfig, 'server' | 'consent' | 'lookup' | 'busyPage'> {
  prompts: Prompts;
}

/** Every mode has them all, since a link to `#flower-cdn` opens the one that fits the moment. */
export interface Prompts {
  notice: Prompt;
  ask: Prompt;
  unable: Prompt;
  downloading: Prompt;
  privacy?: { text: string; url: string };
}

/** Without `lang` it is in the page's language. */
export interface Prompt {
  text: string;
  /** In place of `text`, on a device that only takes from peers. */
  noUpload?: string;
  buttons: string[];
  lang?: string;
}

export interface NoticeWords {
  /** Shown while sharing is on, with the buttons `off` and `dismiss`. */
  notice: string;
  noticeNoUpload: string;
  off: string;
  dismiss: string;
  /** Shown while it is off, with the buttons `agree` and `decline`. */
  ask: string;
  askNoUpload: string;
  agree: string;
  decline: string;
  /** Shown where the browser cannot share, or has asked not to. */
  unable: string;
  /** Shown while a page gathers a download, with the buttons `direct` and `cancel`. */
  downloading: string;
  direct: string;
  cancel: string;
  /** The link to the privacy policy. */
  privacy: string;
}

/** What `flower.js` weighs at most, gzipped. Every visitor downloads it, so a test keeps it from growing past this. */
export const MAX_SCRIPT_BYTES = 47_000;

/** The inline tag is in every page. */
export const MAX_INLINE_TAG_BYTES = 1_500;
