import type { ObjectId } from '../../../ids';
import type { RingEntry } from '../../ring/routing-table';
import { type Context, setTimer } from '../context';
import type { Courier } from '../courier';
import type { ContentList } from './content-list';

/** A member's side of its tie to the directory peer: algorithm 5, and keepalives. */
export class ContentPeer {
  readonly directory: RingEntry;
  /** Who takes over if the directory peer fails. */
  standby: string | undefined;
  readonly #changed = new Set<ObjectId>();
  #pushPending = false;
  #wholeAtMs = -Infinity;
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #list: ContentList;

  constructor(context: Context, courier: Courier, list: ContentList, directory: RingEntry) {
    this.#context = context;
    this.#courier = courier;
    this.#list = list;
    this.directory = directory;
    setTimer(context, 'push', context.settings.keepalivePeriodMs);
  }

  onChanged(object: ObjectId): void {
    const { pushThreshold, pushDelayMs } = this.#context.settings;
    this.#changed.add(object);
    if (this.#pushPending || this.#changed.size < pushThreshold * this.#list.objects.size) return;
    this.#pushPending = true;
    setTimer(this.#context, 'push', pushDelayMs);
  }

  /** Not twice running, or a directory peer could have the list sent without end. */
  pushWhole(): void {
    const { nowMs, settings } = this.#context;
    if (nowMs - this.#wholeAtMs < settings.keepalivePeriodMs / 2) return;
    this.#wholeAtMs = nowMs;
    this.push(true);
  }

  push(whole = false): void {
    const { objects, checksum } = this.#list;
    const changed = [...(whole ? objects : this.#changed)];
    this.#courier.ask(this.directory.peer, {
      type: 'push',
      whole,
      added: changed.filter((object) => objects.has(object)),
      removed: changed.filter((object) => !objects.has(object)),
      checksum,
    });
    this.#changed.clear();
    this.#pushPending = false;
    setTimer(this.#context, 'push', this.#context.settings.keepalivePeriodMs);
  }
}
