import type { ScriptConfig } from '../../../core/install';
import type { OffReason } from '../../../core/stats';
import type { ChoiceRecord } from '../consent/choice';
import { obstacle } from '../consent/device';
import { parsed } from '../moments';
import { showBox } from './box';

const FRAGMENT = '#flower-cdn';

type Kind = 'notice' | 'ask' | 'unable';

interface Switch {
  record: ChoiceRecord;
  /** Why the page is not sharing, if it is not. */
  reason(): OffReason | undefined;
  enable(): void;
  disable(): void;
}

/** Decides which prompt is on the page: the one that the consent mode owes the visitor, or one that they ask for. */
export class Prompter {
  #shown: { kind: Kind; wanted: boolean; remove(): void } | undefined;
  /** A view prompts unbidden only once. */
  #isDone = window !== top;
  #isParsed = false;
  readonly #config: ScriptConfig;
  readonly #switch: Switch;

  constructor(config: ScriptConfig, sharing: Switch) {
    this.#config = config;
    this.#switch = sharing;
    const followFragment = (): void => {
      if (location.hash === FRAGMENT) this.#open();
    };
    addEventListener('hashchange', followFragment);
    addEventListener('click', (event) => this.#onClick(event), true);
    Promise.all([parsed(), sharing.record.read()]).then(() => {
      this.#isParsed = true;
      followFragment();
      this.update();
    });
  }

  /** Takes away a prompt that is no longer true, as when another tab has answered it, and shows one that is owed. */
  update(): void {
    const { consent } = this.#config;
    const { record, reason } = this.#switch;
    const kind = this.#kind();
    const isOwed = kind === consent && (kind === 'ask' ? reason() === 'awaiting-consent' : !reason() && !record.choice);
    if (this.#shown?.wanted ? this.#shown.kind !== kind : !isOwed) this.#close();
    if (isOwed && this.#isParsed && !this.#shown && !this.#isDone) this.#show(kind);
  }

  #kind(): Kind {
    const reason = obstacle() ?? this.#switch.reason();
    if (reason === 'disabled' || reason === 'awaiting-consent') return 'ask';
    return !reason || reason === 'starting' ? 'notice' : 'unable';
  }

  #onClick(event: Event): void {
    const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement);
    if (link?.hash !== FRAGMENT || link.origin !== location.origin) return;
    // A fragment that leads nowhere would only upset the history, or a site that routes by fragments.
    const isHere = link.pathname === location.pathname || link.getAttribute('href') === FRAGMENT;
    if (isHere && !document.querySelector(FRAGMENT)) event.preventDefault();
    this.#open(link.closest('dialog'));
  }

  #open(dialog?: Element | null): void {
    this.#close();
    this.#show(this.#kind(), { dialog });
  }

  #show(kind: Kind, wanted?: { dialog?: Element | null | undefined }): void {
    const { prompts } = this.#config;
    const { record, enable, disable } = this.#switch;
    const acts = { notice: [disable], ask: [enable, disable], unable: [] }[kind];
    const onEnd = (button?: number): void => {
      const act = button === undefined ? undefined : acts[button];
      this.#isDone = true;
      this.#close();
      if (act) act();
      else if (kind === 'notice') record.answer('told');
    };
    this.#shown = { kind, wanted: !!wanted, remove: showBox(prompts[kind], prompts.privacy, onEnd, wanted) };
  }

  #close(): void {
    this.#shown?.remove();
    this.#shown = undefined;
  }
}
