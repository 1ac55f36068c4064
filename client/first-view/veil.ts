import { scriptMs } from '../page/moments';

/** After this long, a page with no styles is better than none. */
const MAX_VEILED_MS = 3_000;

/** A browser draws a page that was written back without waiting for its styles. So it is hidden until they are here. */
export function veilUntilStyled(): void {
  const wasHeld = scriptMs && navigator.serviceWorker.controller;
  const links = document.querySelectorAll<HTMLLinkElement>('head link[rel=stylesheet][href]:not([disabled])');
  const awaited = [...links].filter(({ sheet, media }) => !sheet && matchMedia(media).matches);
  if (!wasHeld || !awaited.length) return;
  // An animation leaves no trace in the document, needs no leave of a policy, and ends by itself.
  const veil = document.documentElement.animate({ visibility: ['hidden', 'hidden'] }, MAX_VEILED_MS);
  const settled = (link: Element): Promise<unknown> =>
    new Promise((resolve) => {
      for (const type of ['load', 'error']) link.addEventListener(type, resolve);
    });
  Promise.all(awaited.map(settled)).then(() => veil.finish());
}
