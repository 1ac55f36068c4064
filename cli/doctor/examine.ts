import { checkBusyPage } from './checks/busy-page';
import { checkPolicies } from './checks/csp';
import { checkFiles } from './checks/files';
import { checkScript } from './checks/flower-script';
import { checkInlineTag } from './checks/inline-tag';
import { checkOwnWorker } from './checks/own-worker';
import { checkPage } from './checks/page';
import { checkServer } from './checks/server';
import { checkTag } from './checks/tag';
import type { Verdict } from './verdict';

/** Checks an installation in the order in which a visitor's browser meets it. It goes on past a fault where it can. */
export async function* examine(url: URL, timeoutMs: number): AsyncGenerator<Verdict> {
  const page = yield* checkPage(url, timeoutMs);
  if (!page) return;
  const tag = yield* checkTag(page, timeoutMs);
  const scope = new URL('.', tag.url);
  const script = yield* checkScript(tag.url, timeoutMs);
  const ownWorker = yield* checkOwnWorker(page, tag, timeoutMs);
  if (script) yield* checkPolicies(page, tag, ownWorker ?? { ...script, url: tag.url }, script.server);
  if (script) yield* checkInlineTag(page, tag, script, !!ownWorker);
  if (script?.busyPage) yield* await checkBusyPage(page, tag.url, script.server, timeoutMs);
  const peers = script ? yield* checkServer(script, scope, timeoutMs) : [];
  try {
    yield* await checkFiles(page, scope, peers, timeoutMs);
  } finally {
    for (const peer of peers) peer.close();
  }
}
