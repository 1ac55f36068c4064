import type { FileRecord } from '../../../core/protocol/record';
import type { OriginReason } from '../../../core/protocol/sources';
import { asAttachment, isSaved } from '../../downloads/attachment';
import type { Job } from '../job';
import { type Choice, chooseSource, isLeftOut } from '../routing/choose-source';
import { discard } from '../storage/http-cache';
import { fromChunks } from './from-chunks';
import { announceAndFetch, isWorthSeeing } from './from-origin';
import { preloadedAnswer } from './hand-back';
import { isSaferWithoutUs, passOnAndKeep } from './pass-on';
import { withSavableName } from './responses';

/** Anything but an attachment has the page leave the link to the browser. */
export const declined = (): Response => new Response('', { headers: { 'content-type': 'text/html' } });

/** Answers a page that has taken over a click on a download. `name` is the link's `download` attribute. */
export async function answerSave(job: Job, name: string | undefined): Promise<Response | undefined> {
  if (await isLeftOut(job)) return undefined;
  const response = await preloadedAnswer(job.event);
  const source: Choice = response ? { because: 'no-link', response } : await chooseSource(job);
  const built = 'record' in source && (await fromRecord(job, source.record, name));
  const body = typeof built === 'object' ? built : await toKeep(job, built ? { because: built } : source);
  return body && asAttachment(body, job.path, name);
}

async function fromRecord(job: Job, record: FileRecord, name?: string): Promise<Response | OriginReason | false> {
  return name === undefined && !isSaved(new Headers(record.headers)) ? false : fromChunks(job, record);
}

/** Peers cannot help, but this visitor can be the first to hold the file. */
async function toKeep(job: Job, source: Choice): Promise<Response | undefined> {
  if ('record' in source) return undefined;
  const { because } = source;
  // A page that gathers the file must stay open for it, which is too much to ask for a copy.
  const isWanted = job.request.mode === 'navigate' && (await isWorthSeeing(job, because));
  const response = source.response ?? (isWanted ? await announceAndFetch(job, because) : undefined);
  if (isWanted && response?.ok && !isSaferWithoutUs(job, response))
    return withSavableName(await passOnAndKeep(job, response, because));
  discard(response);
  job.count('origin', 0, because === 'cached' ? {} : { because });
  return undefined;
}
