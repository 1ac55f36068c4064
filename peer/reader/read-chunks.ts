import type { FileRecord } from '../../core/protocol/record';
import type { Source } from '../../core/protocol/sources';
import type { Delivery } from '../../core/stats';
import type { Failure, Step, Urgency } from '../../core/transfer/protocol';
import { logDecision } from '../decision-log';
import type { PeerParts } from '../parts';
import type { Bytes } from '../ports';
import type { WantedFile } from '../transfer/downloader';
import { deferred, delay } from '../waiting';
import { type AskOrigin, OriginFailed, readFromOrigin } from './read-from-origin';

export interface Reading {
  record: FileRecord;
  first: number;
  last: number;
  urgency: Urgency;
  /** When the visitor began to wait. */
  sinceMs: number;
  signal?: AbortSignal;
  /** Without it, a failure of peers ends the reading. It is looked at only then. */
  origin?: AskOrigin;
  /** In place of the peer's own lookup. */
  find?: WantedFile['find'];
  onChunk?(from: Source, bytes: number, detail?: Pick<Delivery, 'holders' | 'via' | 'because'>): void;
}

/**
 * Gives checked chunks in order, from wherever the transfer machine says: the store, peers, or the origin by range.
 * It returns why peers failed if the origin was not to be asked, and throws if the origin failed too.
 */
export async function* readChunks(peer: PeerParts, reading: Reading): AsyncGenerator<Bytes, Failure | undefined> {
  const { store, downloader, overlay } = peer;
  const { record, first, last, signal, urgency, sinceMs } = reading;
  const { path, version, size, hashes } = record;
  const file = await store.openFor(record);
  const { object } = file;
  const find = reading.find ?? ((skip, speculative) => overlay.find(object, skip, speculative));
  const unreadable = new Set<number>();
  const holds = (index: number): boolean => file.hashes[index] === hashes[index] && !unreadable.has(index);
  const arrived = new Map<number, Promise<Bytes>>();
  let nextStep = deferred<Step | undefined>();
  const read = downloader.open(
    { file: { object, version, size, record, find }, first, last, urgency, sinceMs, holds },
    {
      // The reader waits for the write, so that a slow disk holds the download back.
      onArrived: (index, bytes) =>
        arrived.set(
          index,
          store.write(file, index, bytes, hashes[index] as string).then(() => bytes),
        ),
      onStep: (step) => nextStep.resolve(step),
    },
  );
  const close = (): void => {
    downloader.close(read);
    nextStep.resolve(undefined);
  };
  signal?.addEventListener('abort', close);
  let originFault: OriginFailed | undefined;
  try {
    for (let index = first; index <= last && !signal?.aborted; ) {
      nextStep = deferred();
      downloader.feed({ type: 'need', read, index, originFault });
      const step = await nextStep.promise;
      if (!step) break;
      if (step.from === 'nowhere' && originFault) throw originFault;
      originFault = undefined;
      if (step.from === 'here') {
        const bytes = await (arrived.get(index) ?? store.read(file, index));
        arrived.delete(index);
        if (!bytes) {
          unreadable.add(index);
          continue;
        }
        reading.onChunk?.(step.senders ? 'peers' : 'cache', bytes.length, step.senders);
        index++;
        yield bytes;
        continue;
      }
      const { because } = step;
      const { origin } = reading;
      if (step.from === 'nowhere' || !origin) return because;
      logDecision(path, `chunks ${index} to ${step.last} from the origin (${because})`);
      arrived.clear();
      if (step.afterMs) await delay(step.afterMs);
      const untilMs = Date.now() + step.maxMs;
      try {
        for await (const bytes of readFromOrigin(peer, file, { record, origin, first: index, end: step.last, last })) {
          reading.onChunk?.('origin', bytes.length, { because });
          index++;
          yield bytes;
          if (Date.now() > untilMs) break;
        }
      } catch (error) {
        if (!(error instanceof OriginFailed)) throw error;
        originFault = error;
      }
    }
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
  return undefined;
}
