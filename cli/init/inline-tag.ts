import { createHash } from 'node:crypto';
import type { InstallConfig } from '../../core/install';
import { readBuilt } from './script';

/** Chromium looks ahead for a page's files even while it is held, but not past a policy that it has yet to apply. */
export const LOOK_AHEAD_STOP = '<meta http-equiv="Content-Security-Policy" content="">';

export interface InlineTag {
  /** All on one line. */
  html: string;
  /** For `script-src`. What differs from site to site is in attributes, so the hash changes only with a release. */
  hash: string;
}

export const escapeHtml = (text: string): string => text.replace(/["&'<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** `folder` is the site's path, with a slash at each end. */
export const asyncTag = (folder: string): string => `<script async src="${escapeHtml(folder)}flower.js"></script>`;

export const ASYNC_TAG = asyncTag('/');

export const hashOfScript = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The tag of `init --first-view peers`. */
export async function buildInlineTag(
  { server, consent }: Pick<InstallConfig, 'server' | 'consent'>,
  folder = '/',
): Promise<InlineTag> {
  const script = (await readBuilt('dist/inline-tag.js')).trim();
  // A visitor who has agreed has a worker already, so where they are asked first there is nothing to hold.
  const holding = consent === 'notice' ? ` data-server="${escapeHtml(server)}"` : '';
  const opening = `<script data-flower="${escapeHtml(folder)}flower.js"${holding}>`;
  return { html: `${opening}${script}</script>${LOOK_AHEAD_STOP}`, hash: hashOfScript(script) };
}
