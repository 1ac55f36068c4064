import { BYTES_PER_MS } from './devices';
import { Download, type Outcome } from './download';
import type { Visitor } from './visitor';
import type { Page, SiteFile } from './workload';
import type { World } from './world';

/** The origin's time to make a page. The old page and its links live until the new one is shown. */
const PAGE_BUILD_MS = 100;
/** From then until it asks for its files. */
const REQUEST_AFTER_MS = 100;
/** The files are on offer this long after that, wherever they came from, so the oracle does not depend on the product. */
const TRANSFER_MS = 800;

const bytesOf = (files: SiteFile[]): number => files.reduce((sum, { bytes }) => sum + bytes, 0);

/** Plays a click, from the first hint of it until the new page has `files`, those of its files that the visitor lacks. */
export function playLaterView<Message>(
  world: World<Message>,
  visitor: Visitor<Message>,
  page: Page,
  files: SiteFile[],
): void {
  const { counts, network, settings } = world;
  const { clock } = network;
  const { peer, device } = visitor;
  const serverTripMs = 2 * network.options.paths.serverDelayMs(peer.place);
  const arrivalMs = clock.nowMs + device.noticeMs + serverTripMs + PAGE_BUILD_MS;
  const fromOriginMs = (bytes: number): number => bytes && serverTripMs + bytes / BYTES_PER_MS;
  const plainLoadMs = arrivalMs + REQUEST_AFTER_MS + fromOriginMs(bytesOf(files));
  const settled: { bytes: number; outcome: Outcome; atMs: number }[] = [];
  const download = new Download(world, visitor, files, settle);
  let oracleFiles: SiteFile[] = [];
  let stage: 'coming' | 'held' | 'shown' | 'asked' = 'coming';
  let askedAtMs = 0;

  function settle(file: SiteFile, outcome: Outcome): void {
    const { bytes } = file;
    if (outcome === 'peers') counts.peerBytes += bytes;
    else if (oracleFiles.includes(file)) counts.lostBytes[outcome] += bytes;
    if (outcome === 'peers' || oracleFiles.includes(file)) counts.oracleBytes += bytes;
    settled.push({ bytes, outcome, atMs: clock.nowMs });
    proceed();
  }

  function show(): void {
    if (stage !== 'held') return;
    stage = 'shown';
    if (peer.state === 'online') {
      peer.click(device.linklessMs);
      for (const holder of visitor.recentHolders.keys()) download.dial(holder);
    }
    clock.after(REQUEST_AFTER_MS, () => {
      stage = 'asked';
      askedAtMs = clock.nowMs;
      proceed();
      download.request();
    });
  }

  function proceed(): void {
    if (settled.length < files.length) return;
    show();
    if (stage !== 'asked') return;
    let originFreeAtMs = 0;
    let loadMs = askedAtMs;
    for (const { bytes, outcome, atMs } of settled) {
      if (outcome !== 'peers')
        originFreeAtMs = Math.max(originFreeAtMs, Math.max(atMs, askedAtMs) + serverTripMs) + bytes / BYTES_PER_MS;
      loadMs = Math.max(loadMs, atMs, originFreeAtMs);
    }
    counts.extraLoadMs.add(loadMs - plainLoadMs);
  }

  counts.click();
  counts.laterViewBytes += page.htmlBytes + bytesOf(files);
  // The page's records say which files it has.
  clock.after(serverTripMs, () => {
    oracleFiles = files.filter(({ object }) => !world.reachableHolders(object, peer).next().done);
    if (visitor.started && network.online.size > 1) download.pump();
    else download.abandon();
  });
  clock.at(arrivalMs, () => {
    stage = 'held';
    const holdMs = peer.links.size && settings.holdPageMs;
    clock.after(holdMs, () => (holdMs && download.isNearlyDone ? clock.after(holdMs / 2, show) : show()));
    proceed();
  });
  clock.at(arrivalMs + REQUEST_AFTER_MS + TRANSFER_MS, () => visitor.keep(files));
}
