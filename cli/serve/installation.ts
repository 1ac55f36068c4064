import { type Call, PAGE_PROTOCOL_VERSION } from '../../client/messages';
import type { InstallConfig } from '../../core/install';
import type { BuildInstallation } from '../../signaling-server/installing';
import { parseChoice, parseServer } from '../flags';
import { asyncTag, buildInlineTag, escapeHtml } from '../init/inline-tag';
import { parsePrivacyPolicy } from '../init/privacy-policy';
import { parseLanguage } from '../init/prompt';
import { buildScript } from '../init/script';
import { UsageError } from '../usage-error';

/**
 * Leaving out the tag is not enough for someone who logs in: the worker from their last visit would still see each of
 * their requests. This has it remove itself and its files. It records no choice, so they share again after logging out.
 */
function leaveTag(folder: string): string {
  const call = JSON.stringify({ flower: PAGE_PROTOCOL_VERSION, type: 'disable' } satisfies Partial<Call>);
  const script = `{
    const path = document.currentScript.dataset.flowerLeave, worker = navigator.serviceWorker?.controller;
    if (worker?.scriptURL === location.origin + path) worker.postMessage(${call});
  }`;
  return `<script data-flower-leave="${escapeHtml(folder)}flower.js">${script.replace(/\s+/g, ' ')}</script>`;
}

/** A plugin sends the site's language, whatever it is, such as `de_DE_formal`. English stands in for one that we lack. */
function nearestLanguage(locale: string): string | undefined {
  try {
    return parseLanguage(locale.split(/[_-]/, 2).join('-'));
  } catch {
    return undefined;
  }
}

function configOf(choices: URLSearchParams): InstallConfig {
  const privacyPolicy = choices.get('privacyPolicy');
  return {
    server: parseServer(choices.get('server') ?? ''),
    consent: parseChoice('consent', choices.get('consent') ?? 'notice', ['notice', 'ask', 'manual']),
    language: nearestLanguage(choices.get('language') ?? 'en'),
    privacyPolicy: privacyPolicy ? parsePrivacyPolicy(privacyPolicy) : undefined,
  };
}

export const buildInstallation: BuildInstallation = async (choices, folder, lookup) => {
  try {
    const config = { ...configOf(choices), lookup };
    const [script, inline] = await Promise.all([buildScript(config), buildInlineTag(config, folder)]);
    return { script, tags: { origin: asyncTag(folder), peers: inline.html, leave: leaveTag(folder) } };
  } catch (error) {
    if (error instanceof UsageError) return error.message;
    throw error;
  }
};
