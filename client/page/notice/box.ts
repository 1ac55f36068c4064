import type { Prompt, Prompts } from '../../../core/install';
import type { Timer } from '../../../peer/waiting';
import { mayUpload } from '../consent/device';

const SHOWN_MS = 12_000;

// Set through the CSSOM, which a strict content security policy allows. System colours follow dark mode.
const BOX =
  'all:initial;position:fixed;z-index:2147483647;left:12px;bottom:12px;box-sizing:border-box;' +
  'width:min(360px,100vw - 24px);padding:12px 14px;border:1px solid GrayText;border-radius:10px;' +
  'color-scheme:light dark;background:Canvas;color:CanvasText;font:14px/1.4 system-ui,sans-serif;' +
  'box-shadow:0 4px 16px #0004';
const BUTTON =
  'font:inherit;min-height:36px;margin:10px 0 0;margin-inline-end:8px;padding:0 14px;cursor:pointer;' +
  'border:1px solid GrayText;border-radius:8px;background:ButtonFace;color:ButtonText';

/**
 * Shows a small box that takes no focus and blocks nothing. Returns the function that removes it.
 * It goes away by itself after being in view for a while, and then calls `onExpired`.
 */
export function showNotice(
  prompt: Prompt,
  privacy: Prompts['privacy'],
  acts: (() => void)[],
  onExpired?: () => void,
): () => void {
  const { buttons, lang } = prompt;
  const text = (!mayUpload() && prompt.noUpload) || prompt.text;
  const host = document.createElement('div');
  const box = document.createElement('div');
  const message = document.createElement('div');
  let timer: Timer | undefined;
  const remove = (): void => {
    clearInterval(timer);
    host.remove();
  };
  host.id = 'flower-cdn-notice';
  host.style.cssText = 'all:initial!important;display:contents!important';
  box.style.cssText = BOX;
  box.role = 'region';
  box.ariaLabel = text;
  box.dir = 'auto';
  if (lang) box.lang = lang;
  box.onkeydown = ({ key }) => {
    if (key === 'Escape') remove();
  };
  message.role = 'status';
  box.append(message);
  for (const [place, label] of buttons.entries()) {
    const button = document.createElement('button');
    button.style.cssText = BUTTON;
    button.textContent = label;
    button.onclick = () => {
      remove();
      acts[place]?.();
    };
    box.append(button);
  }
  if (privacy) box.append(Object.assign(document.createElement('a'), { href: privacy.url, text: privacy.text }));
  host.attachShadow({ mode: 'open' }).append(box);
  // Outside the body, whose layout it might disturb.
  document.documentElement.append(host);
  // A screen reader announces a status only if it changes after it is in the page.
  setTimeout(() => message.append(text));

  let shownMs = 0;
  timer = setInterval(() => {
    if (document.hidden || box.matches(':hover,:focus-within')) return;
    shownMs += 1_000;
    if (shownMs < SHOWN_MS) return;
    remove();
    onExpired?.();
  }, 1_000);
  return remove;
}
