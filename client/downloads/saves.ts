import { mayAskTwice } from '../../core/static-files';
import { isResumed } from '../../peer/identity';
import type { WorkerMessage } from '../messages';
import type { SavedState } from '../worker/storage/saved-state';
import { isSaved } from './attachment';
import { markedUrl, saveAskedBy } from './marked-url';

/** In the worker: the downloads that Chromium is saving from its bodies. They fail if it is stopped, and are begun again. */
export class Saves {
  /** Those that the worker before this one left unfinished a moment ago. */
  readonly #cut: string[];
  readonly #state: SavedState;
  readonly #onChange: () => void;

  constructor(state: SavedState, onChange: () => void) {
    this.#cut = (state.peer && isResumed(state.peer) && state.saving) || [];
    state.saving = [];
    this.#state = state;
    this.#onChange = onChange;
  }

  onBody(request: Request, headers: Headers, ended: AbortSignal): void {
    const isMarked = !!saveAskedBy(request);
    if (request.mode !== 'navigate' || !mayAskTwice(request.url) || !(isMarked || isSaved(headers))) return;
    const url = isMarked ? request.url : markedUrl(request.url, '');
    const note = (...added: string[]): void => {
      this.#state.saving = [...(this.#state.saving ?? []).filter((other) => other !== url), ...added];
      this.#onChange();
    };
    note(url);
    ended.addEventListener('abort', () => note());
  }

  /** The first page to call begins them again. What had come is in the store. */
  onPage(tell: (message: WorkerMessage) => void): void {
    for (const url of this.#cut.splice(0)) tell({ type: 'save', url });
  }
}
