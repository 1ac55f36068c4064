import { CappedMap } from '../../core/capped-map';
import type { ObjectId } from '../../core/ids';
import { MAX_OBJECTS } from '../../core/lookup/flower/messages';
import type { FileRecord, RefusalReason } from '../../core/protocol/record';
import { chunkCount, chunkLength } from '../../core/protocol/record';
import type { Settings } from '../../core/protocol/settings';
import { hashChunk, objectIdOf } from '../hashing';
import type { Bytes, Storage, StoredFile } from '../ports';
import { orNothing } from '../waiting';
import { DiskWrites, persistently } from './disk-writes';
import { checkedAtMs } from './freshness';

/** 8 MB: what a hover has just fetched, and what other peers are asking for. */
const RECENT_CHUNKS = 128;
/** A large file's entry is long and changes with every chunk, so it is saved less often: a second for each 100 MB. */
const BYTES_PER_SAVE_DELAY_MS = 100_000;
const UNVOUCHED_LIFETIME_MS = 3_600_000;
/** Refusals that say nothing against the file. */
const PASSING: RefusalReason[] = ['alone', 'unproven', 'linked', 'pending', 'over-limit', 'origin-failed'];

export const isComplete = ({ hashes, size }: StoredFile): boolean => hashes.filter(Boolean).length === chunkCount(size);

export const heldBytes = ({ hashes, size }: StoredFile): number =>
  hashes.reduce((sum, hash, index) => (hash ? sum + chunkLength(size, index) : sum), 0);

/** The files that this peer holds, whole or in part, within its cap. The least recently used go first. */
export class Store {
  /** The vouched-for files that other peers may have. */
  readonly offered = new Map<ObjectId, StoredFile>();
  /** The next chunk that the origin will send, for each file that is on its way from there. */
  readonly arriving = new Map<StoredFile, number>();
  bytes = 0;
  maxFiles = MAX_OBJECTS;
  /** Least recently used first. */
  readonly #files = new Map<string, StoredFile>();
  readonly #recent = new CappedMap<string, Bytes>(RECENT_CHUNKS);
  readonly #unsaved = new Set<StoredFile>();
  /** Who last said that each file is arriving. */
  readonly #expectedBy = new WeakMap<StoredFile, unknown>();
  readonly #writes: DiskWrites;
  readonly #storage: Storage;
  readonly #settings: Settings;
  readonly #onOffer: (object: ObjectId, offered: boolean) => void;

  constructor(storage: Storage, settings: Settings, onOffer: (object: ObjectId, offered: boolean) => void) {
    this.#storage = storage;
    this.#writes = new DiskWrites(storage, {
      get: (path) => this.get(path),
      onLost: (file, makeRoom) => this.#onLost(file, makeRoom),
    });
    this.#settings = settings;
    this.#onOffer = onOffer;
  }

  /** If the disk fails, the store starts empty, and the files join it when they can be read. */
  async load(): Promise<void> {
    const files = await orNothing(this.#storage.loadFiles());
    if (files) return this.#adopt(files);
    // They may have missed a purge by then.
    orNothing(persistently(() => this.#storage.loadFiles())).then((late = []) =>
      this.#adopt(late.map((file) => ({ ...file, freshUntilMs: 0 }))),
    );
  }

  get files(): StoredFile[] {
    return [...this.#files.values()];
  }

  get(path: string): StoredFile | undefined {
    return this.#files.get(path);
  }

  /** The file to write this version's chunks to: the one held already if `same` says so, else an empty one. */
  async open(path: string, size: number, same: (file: StoredFile) => boolean): Promise<StoredFile> {
    // Hashing waits for another thread, which is slow while a page is being built.
    const object = this.#files.get(path)?.object ?? (await objectIdOf(path));
    let file = this.#files.get(path);
    if (file?.size !== size || !same(file)) {
      if (file) this.remove(file);
      file = { path, object, size, hashes: [], freshUntilMs: 0, usedAtMs: Date.now() };
      this.#files.set(path, file);
      // Saved before any chunk, so that no chunk is ever left without its file.
      this.#writes.putFile(file);
      this.#evict(file);
    }
    return file;
  }

  async openFor(record: FileRecord): Promise<StoredFile> {
    const file = await this.open(record.path, record.size, (held) => matches(held, record));
    if (file.record !== record) this.#vouch(file, record);
    return file;
  }

  /** Checked again, since stored bytes can rot. A damaged file is dropped, but not one that the disk fails to give. */
  async read(file: StoredFile, index: number): Promise<Bytes | undefined> {
    const hash = file.hashes[index];
    if (!hash) return undefined;
    const recent = this.#recent.get(hash) ?? this.#writes.unwritten(hash);
    if (recent) return recent;
    const bytes = await this.#storage.getChunk(file.path, index).catch(() => 'failed' as const);
    if (bytes === 'failed') return undefined;
    if (bytes && (await orNothing(hashChunk(bytes))) === hash) {
      this.#recent.set(hash, bytes);
      return bytes;
    }
    this.remove(file);
    return undefined;
  }

  async write(file: StoredFile, index: number, bytes: Bytes, hash: string): Promise<void> {
    if (!this.#holds(file) || file.hashes[index] === hash) return;
    // The origin sent this visitor something else than the notary, or the file has just changed.
    if (file.record && file.record.hashes[index] !== hash) file.record = undefined;
    if (!file.hashes[index]) this.bytes += bytes.length;
    file.hashes[index] = hash;
    this.#recent.set(hash, bytes);
    this.touch(file);
    this.#evict(file);
    if (this.#holds(file)) await this.#writes.putChunk(file, index, bytes, hash);
  }

  /** Says that the origin is sending the file from this chunk on, until `end`, or until another download of it says so. */
  expect(file: StoredFile, first: number): { next(index: number): void; end(): void } {
    const next = (index: number): void => {
      this.#expectedBy.set(file, next);
      this.arriving.set(file, index);
    };
    const end = (): void => {
      if (this.#expectedBy.get(file) === next) this.arriving.delete(file);
      this.#reviewOffer(file);
    };
    next(first);
    return { next, end };
  }

  /** Marks the file as used, and saves what changed in it. */
  touch(file: StoredFile): void {
    if (!this.#holds(file)) return;
    file.usedAtMs = Date.now();
    this.#files.delete(file.path);
    this.#files.set(file.path, file);
    this.#reviewOffer(file);
    if (!this.#unsaved.has(file)) setTimeout(() => this.#save(file), file.size / BYTES_PER_SAVE_DELAY_MS);
    this.#unsaved.add(file);
  }

  remove(file: StoredFile): void {
    if (!this.#holds(file)) return;
    this.#files.delete(file.path);
    this.bytes -= heldBytes(file);
    file.hashes = [];
    this.#reviewOffer(file);
    this.#writes.removeFile(file.path);
  }

  /** A copy that matches the record is public. An older one is useless; one still arriving may be the newer. */
  onRecord(record: FileRecord): void {
    const file = this.#files.get(record.path);
    if (file && matches(file, record)) {
      if (!file.unknownPage || record.embedded) this.#vouch(file, record);
    } else if (file?.record) this.remove(file);
  }

  /** The origin has told this visitor that the copy is current, for a page that is about to use it. */
  onConfirmed(file: StoredFile, record: FileRecord, askedAtMs: number): void {
    file.shownAtMs ??= askedAtMs;
    file.checkedAtMs = askedAtMs;
    this.#vouch(file, record);
  }

  onShown(path: string): void {
    const file = this.#files.get(path);
    if (!file || file.shownAtMs) return;
    file.shownAtMs = Date.now();
    this.touch(file);
  }

  onRefusal(path: string, because: RefusalReason): void {
    const file = this.#files.get(path);
    if (file && !PASSING.includes(because)) this.remove(file);
  }

  #adopt(files: StoredFile[]): void {
    for (const file of files.sort((a, b) => a.usedAtMs - b.usedAtMs)) {
      if (this.#files.has(file.path)) continue;
      this.#files.set(file.path, file);
      this.bytes += heldBytes(file);
      if (!file.record && Date.now() - file.usedAtMs > UNVOUCHED_LIFETIME_MS) this.remove(file);
      else this.#reviewOffer(file);
    }
  }

  #holds(file: StoredFile): boolean {
    return this.#files.get(file.path) === file;
  }

  #vouch(file: StoredFile, record: FileRecord): void {
    file.record = record;
    file.unknownPage = undefined;
    file.checkedAtMs = Math.max(file.checkedAtMs ?? 0, checkedAtMs(record));
    file.freshUntilMs = record.revalidate ? 0 : Date.now() + record.freshForMs;
    this.touch(file);
  }

  #reviewOffer(file: StoredFile): void {
    const isLarge = file.size > this.#settings.largeFileBytes;
    const usable = this.arriving.has(file) || (isLarge ? file.hashes.length > 0 : isComplete(file));
    const offer = this.#holds(file) && !!file.record && usable;
    if (offer === (this.offered.get(file.object) === file)) return;
    if (offer) this.offered.set(file.object, file);
    else this.offered.delete(file.object);
    this.#onOffer(file.object, offer);
  }

  /** A file too large for the store gives up its own place, and leaves the others theirs. */
  #evict(current: StoredFile, maxBytes = this.#settings.maxStoreBytes): void {
    if (current.size > this.#settings.maxStoreBytes) this.remove(current);
    for (const file of this.#files.values()) {
      if (this.bytes <= maxBytes && this.#files.size <= this.maxFiles) break;
      this.remove(file);
    }
  }

  /** The browser's quota may be smaller than our cap. */
  #onLost(file: StoredFile, makeRoom: boolean): void {
    this.remove(file);
    if (makeRoom) this.#evict(file, this.bytes * 0.75);
  }

  #save(file: StoredFile): void {
    this.#unsaved.delete(file);
    if (this.#holds(file)) this.#writes.putFile(file);
  }
}

function matches({ size, hashes }: StoredFile, record: FileRecord): boolean {
  return size === record.size && hashes.every((hash, index) => !hash || hash === record.hashes[index]);
}
