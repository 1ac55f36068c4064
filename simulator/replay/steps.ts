import { MAX_FILE_BYTES } from '../../core/allowance';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import type { Visit } from './audience';
import type { FileRequest, Request, StaticFile } from './request-table';

/** A page's own files follow it with no pause of a whole second, and for this long at most. */
const MAX_LOAD_S = 5;
/** From a request until its file can be offered. A first view must also install the worker. */
const TRANSFER_MS = 800;
const FIRST_VIEW_MS = 1_500;
const REMEMBERED_VISITS = 4;
const MAX_REMEMBERED_FILES = 200;
export const MAX_DOWNLOAD_BYTES = Math.min(DEFAULT_SETTINGS.maxDownloadBytes, MAX_FILE_BYTES);

/** Requests that a browser makes together. */
export interface Step {
  /**
   * A visit starts with `first`, before the worker exists; `return`, for a known visitor; or `held`, under the inline tag.
   * `late`: the page has loaded already.
   */
  kind: 'first' | 'held' | 'return' | 'click' | 'late';
  atMs: number;
  heldAtMs: number;
  page?: Request;
  requests: FileRequest[];
}

export type Obstacle = 'firstViews' | 'notKept' | 'tooLarge';

/** Why a request goes to the origin whoever is online. */
export function obstacleTo({ kind }: Step, { file, answer }: FileRequest): Obstacle | undefined {
  if (kind === 'first') return 'firstViews';
  if (answer === 'again') return 'notKept';
  return file.bytes > (file.kind === 'download' ? MAX_DOWNLOAD_BYTES : MAX_FILE_BYTES) ? 'tooLarge' : undefined;
}

export function stepsOf({ requests, earlier, isHeld, startS, startMs }: Visit): Step[] {
  const steps: Step[] = [];
  const timeOf = ({ atS }: Request): number => startMs + (atS - startS) * 1000;
  let view!: Step;
  let loadedS = startS;
  for (const request of requests) {
    const atMs = timeOf(request);
    if (!request.file) {
      const kind = steps.length ? 'click' : isHeld ? 'held' : earlier ? 'return' : 'first';
      view = { kind, atMs, heldAtMs: atMs, page: request, requests: [] };
      steps.push(view);
      loadedS = request.atS;
      continue;
    }
    const { file } = request;
    const loadS = file.kind === 'picture' || file.kind === 'blocking' ? MAX_LOAD_S : 1;
    let step = steps.at(-1) as Step;
    if (request.atS - loadedS <= 1 && atMs - view.atMs <= loadS * 1000) {
      step = view;
      loadedS = request.atS;
    } else {
      // Media that began before the worker took over stays with the origin.
      const hasBegun = file.kind === 'media' && view.kind === 'first' && view.requests.some((own) => own.file === file);
      const kind = hasBegun ? 'first' : 'late';
      if (step.kind !== kind || step.atMs !== atMs) steps.push({ kind, atMs, heldAtMs: atMs, requests: [] });
      step = steps.at(-1) as Step;
    }
    step.requests.push(request as FileRequest);
    step.heldAtMs = atMs + (step.kind === 'first' || step.kind === 'held' ? FIRST_VIEW_MS : TRANSFER_MS);
  }
  return steps;
}

/** How much of each file a browser has. */
export type Holdings = Map<StaticFile, number>;

export function hold(holdings: Holdings, { file, answer, bytes }: FileRequest): void {
  if (answer === 'again') holdings.delete(file);
  else holdings.set(file, answer === 'confirmed' ? file.bytes : (holdings.get(file) ?? 0) + bytes);
}

/** What a returning visitor brings: the files of its last visits, but for those that it now downloads anew. */
export function broughtBy({ earlier, requests }: Visit): Holdings {
  const holdings: Holdings = new Map();
  for (let visit = earlier, count = 0; visit && count < REMEMBERED_VISITS; visit = visit.earlier, count++) {
    for (const request of visit.requests) {
      if (request.file && holdings.size < MAX_REMEMBERED_FILES) hold(holdings, request as FileRequest);
    }
  }
  for (const { file, answer } of requests) if (file && answer === 'whole') holdings.delete(file);
  return holdings;
}
