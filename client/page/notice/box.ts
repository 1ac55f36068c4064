import type { Prompt, Prompts } from '../../../core/install';
import { mayUpload } from '../consent/device';
import { isInFront, isOnScreen, place } from './place';

const SHOWN_MS = 12_000;
const TICK_MS = 500;

// Set through the CSSOM, which a strict content security policy allows. System colours follow dark mode.
const BOX =
  'all:initial;position:fixed;z-index:2147483647;box-sizing:border-box;max-height:90%;overflow:auto;padding:.85em 1em;' +
  'border:1px solid GrayText;border-radius:.7em;color-scheme:light dark;background:Canvas;color:CanvasText;' +
  'font:14px/1.4 system-ui,sans-serif;overflow-wrap:anywhere;text-size-adjust:100%;box-shadow:0 .3em 1.1em #0004';
const CONTROL = 'font:inherit;margin:.7em 0 0;margin-inline-end:.6em;';
const BUTTON =
  `${CONTROL}min-height:2.6em;padding:0 1em;cursor:pointer;` +
  'border:1px solid GrayText;border-radius:.6em;background:ButtonFace;color:ButtonText';
const LINK = `${CONTROL}display:inline-block;color:inherit`;

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  cssText: string,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.style.cssText = cssText;
  return made;
}

/**
 * Shows a small box that blocks nothing, and returns the function that removes it. `onEnd` gets the place of the button
 * pressed, or nothing for Escape or once the box has been in plain sight for a while.
 * One that the visitor `wanted` takes the focus and stays, inside the site's dialog if that is where they asked.
 * One with a progress `bar` stays too, but leaves the focus where it is.
 */
export function showBox(
  prompt: Prompt,
  privacy: Prompts['privacy'],
  onEnd: (button?: number) => void,
  wanted?: { dialog?: Element | null | undefined; bar?: Element },
): () => void {
  const text = (!mayUpload() && prompt.noUpload) || prompt.text;
  const host = element('div', 'all:initial!important;display:contents!important', { id: 'flower-cdn-notice' });
  const box = element('div', BOX, { role: 'region', ariaLabel: text, dir: 'auto' });
  const message = element('div', '', { role: 'status', textContent: wanted ? text : '' });
  const buttons = prompt.buttons.map((textContent, index) =>
    element('button', BUTTON, { textContent, type: 'button', onclick: () => onEnd(index) }),
  );
  if (prompt.lang) box.lang = prompt.lang;
  box.onkeydown = ({ key }) => {
    if (key === 'Escape') onEnd();
  };
  box.append(message, wanted?.bar ?? '', ...buttons);
  if (privacy) box.append(element('a', LINK, { href: privacy.url, textContent: privacy.text }));
  const root = host.attachShadow({ mode: 'open' });
  root.append(box);
  keepOffPaper(root);
  // Outside the body, whose layout it might disturb, and before it, so that it is the first that Tab reaches.
  if (wanted) (wanted.dialog ?? document.documentElement).append(host);
  else document.documentElement.insertBefore(host, document.body);

  let shownMs = 0;
  const arrange = (): boolean => {
    box.style.visibility = 'visible';
    place(box, host);
    const isSeen = !!wanted || isInFront(box, host);
    if (!isSeen) box.style.visibility = 'hidden';
    return isSeen;
  };
  const timer = setInterval(() => {
    if (document.hidden || !arrange()) return;
    if (wanted || !isOnScreen(box) || box.matches(':hover,:focus-within')) return;
    shownMs += TICK_MS;
    if (shownMs >= SHOWN_MS) onEnd();
  }, TICK_MS);
  // One who is moving through the page by keyboard may be on the way here.
  const onKey = ({ key }: KeyboardEvent): void => {
    if (key === 'Tab') shownMs = 0;
  };
  addEventListener('keydown', onKey, true);
  // A screen reader announces a status only if it changes after it is in the page.
  setTimeout(() => {
    message.textContent = text;
    arrange();
  });
  const opener = document.activeElement as HTMLElement | null;
  arrange();
  if (wanted && !wanted.bar) buttons.at(-1)?.focus();

  return () => {
    clearInterval(timer);
    removeEventListener('keydown', onKey, true);
    if (wanted && root.activeElement) opener?.focus();
    host.remove();
  };
}

function keepOffPaper(root: ShadowRoot): void {
  // Safari before 16.4 cannot.
  if (!root.adoptedStyleSheets) return;
  const sheet = new CSSStyleSheet();
  sheet.replaceSync('@media print{div{display:none!important}}');
  root.adoptedStyleSheets = [sheet];
}
