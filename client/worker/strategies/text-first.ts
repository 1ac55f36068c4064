import { CappedMap } from '../../../core/capped-map';
import { type Deferred, deferred, within } from '../../../peer/waiting';
import type { Job } from '../job';

const MAX_OPENING_PAGES = 8;
/** A hidden page is not drawn, and one without the tag does not say so. */
const MAX_WAIT_MS = 100;

/**
 * Chromium decodes the pictures that it has before it first draws a page. One that was fetched ahead would so
 * hold up the text, which it does not when it comes from the origin. It is handed over after that first frame.
 */
export class TextFirst {
  /** By client. Each settles when its page has been drawn. */
  readonly #opening = new CappedMap<string, Deferred<void>>(MAX_OPENING_PAGES);

  onOpening(clientId: string): void {
    this.#opening.set(clientId, deferred());
  }

  onDrawn(clientId: string): void {
    this.#opening.get(clientId)?.resolve();
  }

  /** A picture that the visitor has seen does not wait: the browser's own cache would give it at once. */
  async turnOf({ event: { clientId }, request, path, peer }: Job): Promise<void> {
    const page = this.#opening.get(clientId);
    const file = peer.store.get(path);
    if (!page || request.destination !== 'image' || file?.shownAtMs || file?.receivedAtMs) return;
    await within(MAX_WAIT_MS, page.promise);
    page.resolve();
  }
}
