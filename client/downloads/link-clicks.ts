import type { Prompt } from '../../core/install';
import { hasDownloadExtension, hasStaticExtension, mayAskTwice } from '../../core/static-files';
import type { WorkerNews } from '../messages';
import { gather } from './gather';
import { markedUrl } from './marked-url';

/** Firefox stops a worker in the middle of a download, and calls the short file finished. So its page gathers the file. */
const gathers = (): boolean => /Firefox/.test(navigator.userAgent) && !/Android/.test(navigator.userAgent);

/**
 * In the page: takes over the clicks on downloads that the browser would send past the worker. In Chromium those are links
 * with `download`, and in Firefox plain ones too. Whatever goes wrong, the link is left to the browser after all.
 */
export class LinkClicks {
  /** By marked URL, the frames whose download has not begun. */
  readonly #starting = new Map<string, AbortController>();
  #navigatedAtMs = 0;
  readonly #prompt: Prompt;

  constructor(scope: string, prompt: Prompt, signal: AbortSignal) {
    this.#prompt = prompt;
    window.addEventListener('click', (event) => this.#onClick(event, scope), { signal });
    const onNavigate = (): void => {
      this.#navigatedAtMs = performance.now();
    };
    self.navigation?.addEventListener('navigate', onNavigate, { signal });
  }

  onMessage({ type, url }: Extract<WorkerNews, { url: string }>): void {
    if (type === 'saving') this.#starting.get(url)?.abort();
    else this.#saveByFrame(url, Object.assign(document.createElement('a'), { href: url.split('#')[0], download: '' }));
  }

  #onClick(event: MouseEvent, scope: string): void {
    const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement);
    if (!link?.href.startsWith(scope) || !mayAskTwice(link.href) || !hasStaticExtension(link.pathname)) return;
    const isPlain = !(event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    // The site's own handler may be leaving for a page of thanks.
    const isLeaving = this.#navigatedAtMs > event.timeStamp;
    if (!isPlain || isLeaving || !navigator.serviceWorker.controller || window !== top) return;
    const name = link.getAttribute('download');
    // No listener hears a click on a link that is outside the document.
    const copy = link.cloneNode() as HTMLAnchorElement;
    copy.onclick = null;
    if (gathers() && (name !== null || hasDownloadExtension(link.pathname)))
      gather(markedUrl(link.href, name), copy, this.#prompt);
    else if (name !== null && navigator.userAgentData) this.#saveByFrame(markedUrl(link.href, name), copy);
    else return;
    event.preventDefault();
  }

  /** A frame's navigation does reach the worker. As a download it is the browser's own, and outlives the frame and the tab. */
  #saveByFrame(url: string, link: HTMLAnchorElement): void {
    const starting = new AbortController();
    const frame = Object.assign(document.createElement('iframe'), { src: url });
    const giveUp = (): void => {
      starting.abort();
      frame.remove();
      link.click();
    };
    // It loads only if it has got no download, or a policy has blocked it.
    frame.onload = giveUp;
    addEventListener('beforeunload', giveUp, { signal: starting.signal });
    frame.style.cssText = 'display:none!important';
    this.#starting.set(url, starting);
    document.documentElement.append(frame);
  }
}
