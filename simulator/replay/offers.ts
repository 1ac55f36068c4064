import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { Clock } from '../../core/virtual/clock';
import type { Visit } from './audience';
import type { FileRequest, StaticFile } from './request-table';
import { broughtBy, type Holdings, hold, obstacleTo, type Step, stepsOf } from './steps';

const HOLDERS_COMPARED = 8;

/** `offered` says how many of a request's bytes another visitor could have sent. `online` counts the site's visitors. */
type StepObserver = (visit: Visit, step: Step, offered: (request: FileRequest) => number, online: number) => void;

/** Plays visits with a lookup that is perfect and free. It gives the most that peers could send, and is quick. */
export function playOffers(visits: Visit[], observe: StepObserver): void {
  const clock = new Clock();
  const holders = new Map<StaticFile, Set<Holdings>>();
  const online: number[] = [];
  for (const visit of visits) {
    clock.advance(Math.max(0, visit.startMs - clock.nowMs));
    if (!visit.othersOnline) {
      for (const step of stepsOf(visit)) observe(visit, step, () => 0, 1);
      continue;
    }
    const { site } = visit;
    online[site] = (online[site] ?? 0) + 1;
    const own: Holdings = visit.uploads ? broughtBy(visit) : new Map();
    const listed = new Set<StaticFile>();
    const list = (file: StaticFile): void => {
      if (!file.name || file.bytes > DEFAULT_SETTINGS.maxStoreBytes) return;
      listed.add(file);
      holders.set(file, (holders.get(file) ?? new Set()).add(own));
    };
    const offered = (step: Step, request: FileRequest): number => {
      if (obstacleTo(step, request)) return 0;
      let bytes = 0;
      let compared = 0;
      for (const other of holders.get(request.file) ?? []) {
        if (other !== own) bytes = Math.max(bytes, other.get(request.file) ?? 0);
        if (bytes >= request.bytes || ++compared > HOLDERS_COMPARED) break;
      }
      return Math.min(bytes, request.bytes);
    };
    for (const file of own.keys()) list(file);
    for (const step of stepsOf(visit)) {
      clock.at(step.atMs, () => observe(visit, step, (request) => offered(step, request), online[site] as number));
      if (!visit.uploads || step.heldAtMs >= visit.endMs || !step.requests.some(({ file }) => file.name)) continue;
      clock.at(step.heldAtMs, () => {
        for (const request of step.requests) {
          hold(own, request);
          list(request.file);
        }
      });
    }
    clock.at(visit.endMs, () => {
      (online[site] as number)--;
      for (const file of listed) {
        holders.get(file)?.delete(own);
        if (!holders.get(file)?.size) holders.delete(file);
      }
    });
  }
  clock.advance(Infinity);
}
