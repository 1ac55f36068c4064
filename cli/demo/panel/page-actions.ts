// What the panel's button does in the page itself, by the page's own controls.

const film = (): HTMLVideoElement | null => document.querySelector('video');
const reportLink = (): HTMLElement | null => document.querySelector('main a[download]');

let hasAskedForReport = false;
reportLink()?.addEventListener('click', () => {
  hasAskedForReport = true;
});

export const hasPlayedFilm = (): boolean => !!film()?.played.length;

export const hasSavedReport = (): boolean => hasAskedForReport;

export function playFilm(): void {
  film()?.scrollIntoView({ block: 'center' });
  film()?.play();
}

export const saveReport = (): void => reportLink()?.click();

export const startSupporting = (): void => document.getElementById('start')?.click();
