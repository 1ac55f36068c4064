import type { FileRecord, Refusal } from '../../core/protocol/record';
import type { FileAsk, PageAnswer, PageAsk } from '../../core/protocol/signaling';
import { withoutTracking } from '../../core/tracking';
import type { Limits } from '../limits';
import type { Notary } from '../notary/notary';
import { refusal } from '../notary/records/vouching';
import type { Member } from './member';
import type { Room } from './room';

/** A message with more hashes than this goes out at once, so that none grows far beyond its largest record. */
const HASHES_PER_MESSAGE = 1_024;
const PENDING_RETRY_MS = 5_000;
/** A style may name many fonts, but one that has a record has been used, and text waits for it. */
const FONT = /\.woff2(\?|$)/i;

const hasRoom = (asker: Member, notary: Notary, limits: Limits): boolean =>
  asker.openAsks < limits.maxOpenAsksPerConnection && notary.openAsks < limits.maxOpenAsks;

const pathsOf = (records: FileRecord[]): string[] => records.map(({ path }) => path);

function countOpen(asker: Member, notary: Notary, change: 1 | -1): void {
  asker.openAsks += change;
  notary.openAsks += change;
}

/** Answers each ask as soon as it can. Answers that are ready together travel together. */
export function answerAsks(asks: FileAsk[], to: Member, { notary, mirrors, peers }: Room, limits: Limits): void {
  let records: FileRecord[] = [];
  let refusals: Refusal[] = [];
  const open = new Set<FileAsk>();

  function flush(): void {
    if (records.length || refusals.length) to.answer({ type: 'RECORDS', payload: { records, refusals } });
    records = [];
    refusals = [];
  }

  function add(answer: FileRecord | Refusal): void {
    if (!records.length && !refusals.length) setImmediate(flush);
    if ('because' in answer) refusals.push(answer);
    else records.push(answer);
    if (records.reduce((sum, { hashes }) => sum + hashes.length, 0) > HASHES_PER_MESSAGE) flush();
  }

  const patience = setTimeout(() => {
    for (const { path } of open) add({ path, because: 'pending', retryAfterMs: PENDING_RETRY_MS });
  }, limits.patienceMs).unref();

  for (const ask of asks) {
    if (!hasRoom(to, notary, limits)) {
      add(refusal(ask.path, 'over-limit'));
      continue;
    }
    countOpen(to, notary, 1);
    open.add(ask);
    void notary.files.vouch(ask, to).then((answer) => {
      countOpen(to, notary, -1);
      open.delete(ask);
      if (!open.size) clearTimeout(patience);
      if (!('because' in answer)) mirrors.tell(to, 'now', [ask.path]);
      add(answer);
      for (const [reader, record] of notary.pages.takeLateRecords(ask.path, to, peers))
        reader.send({ type: 'RECORDS', payload: { records: [record], refusals: [] } });
    });
  }
}

/** Waits a little for the page to be read and its records confirmed, then gives what is ready and fits. */
export async function answerPageAsk(ask: PageAsk, to: Member, room: Room, limits: Limits): Promise<void> {
  const { notary, mirrors } = room;
  if (!hasRoom(to, notary, limits)) return sendPage(ask, to, room, limits);
  const page = withoutTracking(ask.path);
  /** What it was told when patience ran out. */
  let early: Pick<PageAnswer, 'stranger'> | undefined;
  const patience = setTimeout(() => {
    early = { stranger: notary.pages.strangerView(page) };
    sendPage(ask, to, room, limits);
  }, limits.patienceMs).unref();
  countOpen(to, notary, 1);
  await notary.pages.prepare({ ...ask, path: page }, to);
  countOpen(to, notary, -1);
  clearTimeout(patience);
  // The visitor may be gone before it has asked about the files of its first view.
  if (to.mirror && !ask.speculative) mirrors.tell(to, 'now', notary.pages.eagerFiles(page));
  if (!early || early.stranger !== notary.pages.strangerView(page)) sendPage(ask, to, room, limits);
}

function sendPage({ path, speculative, brief }: PageAsk, to: Member, { notary, mirrors }: Room, limits: Limits): void {
  const page = withoutTracking(path);
  const payload: PageAnswer = { path, records: [], later: [], stranger: notary.pages.strangerView(page) };
  let roomBytes = limits.maxPageBytes;
  for (const { record, kind } of notary.pages.records(page, to)) {
    const { length } = JSON.stringify(record);
    if (length > roomBytes) continue;
    roomBytes -= length;
    (kind === 'eager' || FONT.test(record.path) ? payload.records : payload.later).push(record);
  }
  if (!speculative) payload.next = notary.pages.likelyNext(page);
  if (speculative) mirrors.tell(to, 'guess', pathsOf(payload.records));
  mirrors.tell(to, 'later', pathsOf(payload.later));
  if (brief) Object.assign(payload, { records: [], later: [] });
  const likely = speculative ? undefined : notary.pages.takeLikelyDownloads(page, to);
  if (likely?.paths.length) {
    payload.tips = likely.paths;
    payload.later.push(...likely.records);
  }
  to.answer({ type: 'PAGE', payload });
}
