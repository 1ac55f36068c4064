import type { LinkKind, Source } from '../pages/link-index';
import type { NotaryParts } from '../parts';
import type { FileState } from './file-state';
import { hasVariants, pathOfKey } from './variants';

interface SavedFile {
  state: FileState;
  source?: Omit<Source, 'links'> & { links: [string, LinkKind][] };
}

const learntAtMs = ({ attestation, refusal }: FileState): number =>
  attestation?.confirmedAtMs ?? refusal?.sinceMs ?? -Infinity;

/** What the notary knows, as text for the database and for other servers. */
export class Archive {
  readonly #parts: NotaryParts;
  readonly #onChange: (path: string) => void;

  constructor(parts: NotaryParts, onChange: (path: string) => void) {
    this.#parts = parts;
    this.#onChange = onChange;
  }

  get paths(): string[] {
    return [...this.#parts.known.files.keys()].filter((key) => key === pathOfKey(key));
  }

  /** Gives nothing for a path with nothing worth keeping. One that strangers cannot get may be personal. */
  export(path: string): string | undefined {
    const { attestation, refusal, readAtMs } = this.#parts.known.files.peek(path) ?? {};
    const source = this.#parts.known.links.get(path);
    // A server of release 0.1.0 would give one variant to all.
    if (path !== pathOfKey(path) || hasVariants(attestation?.headers)) return undefined;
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
    const matchesKey = (key: string): boolean => matches(pathOfKey(key));
    this.#parts.known.forget(matchesKey);
    this.#parts.fetcher.outdate(matchesKey);
  }

  #import(path: string, json: string): boolean {
    const { state, source }: SavedFile = JSON.parse(json);
    const ours = this.#parts.known.stateOf(path);
    const isDisputed = ({ refusal }: FileState): boolean =>
      refusal?.because === 'disputed' && Date.now() < refusal.untilMs;
    const isOutdated = isDisputed(ours) || (!isDisputed(state) && learntAtMs(state) <= learntAtMs(ours));
    if (isOutdated || !this.#parts.permission.mayTouch(path)) return false;
    // JSON writes Infinity as null.
    if (state.attestation) state.attestation.terms.staleIfErrorMs ??= Infinity;
    if (source?.isPage && !source.stranger && state.refusal?.because !== 'redirects') {
      // Release 0.1.0 did not save this, and read any page that two visitors were on. Only one with a record is surely public.
      if (!state.attestation) return false;
      source.stranger = 'public';
    }
    this.#parts.known.files.set(path, state);
    this.#parts.known.links.set(path, source && { ...source, links: new Map(source.links) });
    return true;
  }
}
