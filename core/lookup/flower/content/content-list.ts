import { mix, type ObjectId } from '../../../ids';
import type { Settings } from '../../../protocol/settings';
import { type Summary, summarise } from '../../summary';
import { MAX_OBJECTS } from '../messages';

/** The objects that one peer holds, as it or its directory peer knows them. */
export class ContentList {
  readonly objects = new Set<ObjectId>();
  /** Equal for equal lists, so a lost push shows at the next keepalive. */
  checksum = 0;
  #summary: Summary | undefined;

  /** Says whether the list changed. */
  set(object: ObjectId, held: boolean): boolean {
    if (this.objects.has(object) === held || (held && this.objects.size >= MAX_OBJECTS)) return false;
    if (held) this.objects.add(object);
    else this.objects.delete(object);
    this.checksum = (this.checksum + (held ? 1 : -1) * mix(~object)) >>> 0;
    this.#summary = undefined;
    return true;
  }

  summary({ summaryObjects, summaryBitsPerObject }: Settings): Summary {
    this.#summary ??= summarise(this.objects, summaryObjects || this.objects.size, summaryBitsPerObject);
    return this.#summary;
  }
}
