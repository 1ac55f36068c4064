import type { FileVersion } from '../../core/transfer/protocol';
import type { Outcome } from '../../core/virtual/downloader';
import type { VirtualPeer } from '../../core/virtual/peer';
import { BYTES_PER_MS, type VirtualWorker } from '../network/virtual-worker';
import type { Loss } from './byte-counts';
import type { Device } from './devices';
import type { Page, SiteFile } from './workload';
import type { Position, World } from './world';

/** The origin's time to make a page. The old page and its links live until the new one is shown. */
const PAGE_BUILD_MS = 100;
/** From then until it asks for its files. */
const REQUEST_AFTER_MS = 100;
/** The files are on offer this long after that, wherever they came from, so the oracle does not depend on the product. */
const TRANSFER_MS = 800;

/** The visitor, as a view sees them. */
export interface Viewer<Message> {
  readonly peer: VirtualPeer<Message, Position>;
  readonly worker: VirtualWorker<Message, Position>;
  readonly device: Device;
  readonly started: boolean;
  keep(files: SiteFile[]): void;
}

const bytesOf = (files: SiteFile[]): number => files.reduce((sum, { bytes }) => sum + bytes, 0);
const versionOf = ({ object, bytes }: SiteFile): FileVersion => ({ object, version: '', size: bytes });

/** Plays a click, from the first hint of it until the new page has `files`, those of its files that the visitor lacks. */
export function playLaterView<Message>(
  world: World<Message>,
  visitor: Viewer<Message>,
  page: Page,
  files: SiteFile[],
): void {
  const { counts, network } = world;
  const { clock } = network;
  const { peer, worker, device } = visitor;
  const serverTripMs = 2 * network.options.paths.serverDelayMs(peer.place);
  const arrivalMs = clock.nowMs + device.noticeMs + serverTripMs + PAGE_BUILD_MS;
  const plainLoadMs = arrivalMs + REQUEST_AFTER_MS + (files.length && serverTripMs + bytesOf(files) / BYTES_PER_MS);
  const mayAskPeers = (): boolean => visitor.started && network.online.size > 1;
  let oracleFiles: SiteFile[] = [];
  let unsettled = files.length;
  let originFreeAtMs = 0;

  function lossOf({ object }: SiteFile, outcome?: Outcome): Loss {
    if ([...(outcome?.holders ?? [])].some((holder) => world.canServe(holder, object, peer))) return 'lateLink';
    return outcome?.searchesUnderWay ? 'lateLookup' : 'missed';
  }

  /** With no outcome, peers were not asked. */
  function settle(file: SiteFile, outcome?: Outcome): void {
    const peerBytes = outcome?.peerBytes ?? 0;
    const oracleBytes = oracleFiles.includes(file) ? file.bytes : peerBytes;
    counts.peerBytes += peerBytes;
    counts.oracleBytes += oracleBytes;
    counts.lostBytes[lossOf(file, outcome)] += oracleBytes - peerBytes;
    if (!outcome?.isRead)
      originFreeAtMs = Math.max(originFreeAtMs, clock.nowMs + serverTripMs) + file.bytes / BYTES_PER_MS;
    if (!--unsettled) endLoad();
  }

  function endLoad(): void {
    counts.extraLoadMs.add(Math.max(clock.nowMs, originFreeAtMs) - plainLoadMs);
  }

  function askForFiles(): void {
    if (!files.length) endLoad();
    for (const file of files) {
      if (mayAskPeers()) worker.fetch(versionOf(file), 'normal', (outcome) => settle(file, outcome));
      else settle(file);
    }
  }

  counts.click();
  counts.laterViewBytes += page.htmlBytes + bytesOf(files);
  // The page's records say which files it has.
  clock.after(serverTripMs, () => {
    oracleFiles = files.filter(({ object }) => !world.reachableHolders(object, peer).next().done);
    if (mayAskPeers()) worker.prefetch(files.map(versionOf));
  });
  clock.at(arrivalMs, () =>
    worker.holdPage(() => {
      worker.replacePage(device.linklessMs);
      clock.after(REQUEST_AFTER_MS, askForFiles);
    }),
  );
  clock.at(arrivalMs + REQUEST_AFTER_MS + TRANSFER_MS, () => visitor.keep(files));
}
