import type { ScriptConfig } from '../../core/install';
import { NO_STATS, type OffReason, type Stats } from '../../core/stats';
import { orNothing } from '../../peer/waiting';
import { LOOKUP } from '../built-in-lookup';
import { nameFor } from '../messages';
import { RememberedChoice } from './consent/choice';
import { obstacle } from './consent/device';
import { WorkerLine } from './links/worker-line';
import { showNotice } from './notice/box';
import { activeWorker, loaded } from './registration';
import { Session } from './session';

/** The page's side of `flower.js`: consent, the notice, and `window.flowerCDN`. */
export function startPage({ consent, prompts }: ScriptConfig): void {
  if (window.flowerCDN) return;
  const scriptUrl = (document.currentScript as HTMLScriptElement | null)?.src || `${location.origin}/flower.js`;
  const scope = new URL('.', scriptUrl).href;
  const choice = new RememberedChoice(nameFor(scope));
  const isTop = window === top;
  let session: Session | undefined;
  let hideNotice: (() => void) | undefined;

  const offReason = (): OffReason | undefined => {
    if (choice.get() === 'off') return 'disabled';
    // A frame shows no notice, so it shares only for a visitor who has had one.
    const agreed = choice.get() === 'on' || (consent === 'notice' && (isTop || choice.get()));
    return obstacle() ?? (agreed ? undefined : 'awaiting-consent');
  };
  const stop = (): void => {
    hideNotice?.();
    session?.end();
    session = undefined;
  };
  /** Also run for a visitor who has turned on a privacy signal since the worker was installed. */
  const removeWorker = async (): Promise<void> => {
    const registration = await navigator.serviceWorker.getRegistration(scope);
    if (registration && (await activeWorker(registration))) await new WorkerLine(registration).ask('disable');
  };
  const enable = async (): Promise<void> => {
    hideNotice?.();
    choice.set('on');
    if (!offReason()) session ??= new Session(scriptUrl, scope, stop);
    await session?.ready;
  };
  const disable = async (): Promise<void> => {
    choice.set('off');
    // A running peer needs this page's links for a moment more, to hand over its role.
    if (session?.reason) {
      const { ready } = session;
      stop();
      // A registration that is under way cannot be seen yet, nor called off.
      await ready;
    }
    if (offReason()) await orNothing(removeWorker());
    if (offReason()) stop();
  };
  const stats = async (): Promise<Stats> =>
    (await session?.stats()) ?? {
      ...NO_STATS,
      lookup: LOOKUP.name,
      reason: offReason() ?? session?.reason ?? 'starting',
    };
  window.flowerCDN = { stats, enable, disable };

  const show = (acts: (() => void)[], onExpired?: () => void): void => {
    if (consent !== 'manual') hideNotice = showNotice(prompts[consent], prompts.privacy, acts, onExpired);
  };
  const tell = (): void => {
    const told = (): void => choice.set('told');
    if (!choice.get() && session && !session.reason) show([disable, told], told);
  };
  const ask = (): void => {
    if (offReason() === 'awaiting-consent') show([enable, disable]);
  };
  // The choice may have been made on another page, while this one was in the back-forward cache.
  addEventListener('pageshow', () => offReason() && session && stop());
  if (!offReason()) {
    session = new Session(scriptUrl, scope, stop);
    Promise.all([session.ready, loaded()]).then(tell);
  } else if (isTop) orNothing(removeWorker());
  if (consent === 'ask' && isTop) loaded().then(ask);
}
