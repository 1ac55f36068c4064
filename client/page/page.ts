import type { ScriptConfig } from '../../core/install';
import { NO_STATS, type OffReason, type Stats } from '../../core/stats';
import { LOOKUP } from '../built-in-lookup';
import { choiceNameFor, updateChoice } from '../choice-database';
import { forgetOnReload } from '../memory-cache/forget-on-reload';
import { type Broadcast, nameFor } from '../messages';
import { ChoiceRecord } from './consent/choice';
import { Consent } from './consent/consent';
import { obstacle } from './consent/device';
import { localCopy } from './consent/local-copy';
import { tellWhenDrawn } from './hints';
import { painted, scriptMs } from './moments';
import { Prompter } from './notice/prompter';
import { removeWorker, Session } from './session';

/** The page's side of `flower.js`: consent, the notice, and `window.flowerCDN`. */
export function startPage(config: ScriptConfig): void {
  if (window.flowerCDN) return;
  if (!obstacle()) {
    tellWhenDrawn();
    forgetOnReload();
  }
  const scriptUrl = (document.currentScript as HTMLScriptElement | null)?.src || `${location.origin}/flower.js`;
  const scope = new URL('.', scriptUrl).href;
  const name = nameFor(scope);
  let isWithdrawn = false;
  let fromWorker: BroadcastChannel | undefined;
  let betweenTabs: BroadcastChannel | undefined;

  const onChange = (): void => prompter.update();
  const record = new ChoiceRecord({
    update: (change) => updateChoice(name, change),
    local: localCopy(name),
    announce: () => betweenTabs?.postMessage('changed'),
  });
  const consent = new Consent({
    mode: config.consent,
    isTop: window === top,
    record,
    obstacle: () => (isWithdrawn ? 'registration-failed' : obstacle()),
    startSession: () => new Session(scriptUrl, scope, config.prompts.downloading, onChange),
    removeWorker: () => removeWorker(scope),
    onChange,
  });
  const reason = (): OffReason | undefined =>
    consent.offReason ?? (consent.session ? consent.session.reason : 'starting');
  const enable = (): Promise<void> => consent.enable();
  const disable = (): Promise<void> => consent.disable();
  const prompter = new Prompter(config, { record, reason, enable, disable });
  const stats = async (): Promise<Stats> => {
    if (!consent.session) await record.read();
    return (await consent.session?.stats()) ?? { ...NO_STATS, lookup: LOOKUP.name, reason: reason() ?? 'starting' };
  };
  window.flowerCDN = { stats, enable, disable };

  const listen = (): void => {
    fromWorker ??= new BroadcastChannel(name);
    betweenTabs ??= new BroadcastChannel(choiceNameFor(name));
    fromWorker.onmessage = ({ data }: MessageEvent<Broadcast>) => {
      isWithdrawn ||= data === 'withdrawn';
      if (data === 'started') consent.session?.onWorkerStarted();
      else consent.onWorkerRemoved();
    };
    betweenTabs.onmessage = () => consent.review();
  };
  window.addEventListener('pageshow', ({ persisted }) => {
    if (!persisted) return;
    listen();
    consent.review();
  });
  // A message would throw the page out of the back-forward cache.
  addEventListener('pagehide', () => {
    fromWorker?.close();
    betweenTabs?.close();
    fromWorker = betweenTabs = undefined;
  });
  document.addEventListener('visibilitychange', () => document.hidden || consent.review());
  // A No from a tab that closed before it could say so.
  window.addEventListener('storage', ({ key }) => key === name && consent.review());
  listen();
  // After a click the page's files are mostly here, and making links would only hold up its first paint.
  if (!scriptMs && document.referrer.startsWith(scope)) painted().then(() => consent.review());
  else consent.review();
}
