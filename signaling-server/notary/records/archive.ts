import type { Fetcher } from '../fetching/fetcher';
import type { LinkKind, Source } from '../pages/link-index';
import type { FileState } from './file-state';

interface SavedFile {
  state: FileState;
  source?: Omit<Source, 'links'> & { links: [string, LinkKind][] };
}

const learntAtMs = ({ attestation, refusal }: FileState): number =>
  attestation?.confirmedAtMs ?? refusal?.sinceMs ?? -Infinity;

/** What the notary knows, as text for the database and for other servers. */
export class Archive {
  readonly #fetcher: Fetcher;
  readonly #mayTouch: (path: string) => boolean;
  readonly #onChange: (path: string) => void;

  constructor(fetcher: Fetcher, mayTouch: (path: string) => boolean, onChange: (path: string) => void) {
    this.#fetcher = fetcher;
    this.#mayTouch = mayTouch;
    this.#onChange = onChange;
  }

  get paths(): string[] {
    return [...this.#fetcher.files.keys()];
  }

  /** Gives nothing for a path with nothing worth keeping. One that strangers cannot get may be personal. */
  export(path: string): string | undefined {
    const { attestation, refusal, readAtMs } = this.#fetcher.files.peek(path) ?? {};
    const source = this.#fetcher.links.get(path);
    if (!attestation && (!refusal || refusal.because === 'bad-status')) return undefined;
    const saved: SavedFile = {
      state: { attestation, refusal, readAtMs },
      source: source && { ...source, links: [...source.links] },
    };
    return JSON.stringify(saved);
  }

  /** The owner may have excluded a path since it was saved. */
  restore(rows: { path: string; json: string }[]): void {
    for (const { path, json } of rows) if (!this.#import(path, json)) this.#onChange(path);
  }

  /** Takes another server's word, unless ours is later or is a dispute that still stands. */
  adopt(path: string, json: string): void {
    if (this.#import(path, json)) this.#onChange(path);
  }

  forget(matches: (path: string) => boolean): void {
    this.#fetcher.forget(matches);
  }

  #import(path: string, json: string): boolean {
    const { state, source }: SavedFile = JSON.parse(json);
    const ours = this.#fetcher.stateOf(path);
    const isDisputed = ({ refusal }: FileState): boolean =>
      refusal?.because === 'disputed' && Date.now() < refusal.untilMs;
    const isOutdated = isDisputed(ours) || (!isDisputed(state) && learntAtMs(state) <= learntAtMs(ours));
    if (isOutdated || !this.#mayTouch(path)) return false;
    // JSON writes Infinity as null.
    if (state.attestation) state.attestation.terms.staleIfErrorMs ??= Infinity;
    this.#fetcher.files.set(path, state);
    // Release 0.1.0 did not save this. A page with a record is public, and any other is read whole again.
    if (source?.isPage && state.attestation) source.stranger ??= 'public';
    this.#fetcher.links.set(path, source && { ...source, links: new Map(source.links) });
    return true;
  }
}
