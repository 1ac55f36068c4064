import { cpSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../../signaling-server/testing/test-owner';
import { CURRENT } from '../harness/builds';
import { pinned, pinnedPath, pinnedText } from './pinned-release';
import { Caller } from './probes/caller';
import { converse } from './probes/conversation';
import { routesOf } from './probes/routes';
import { FILES, SITE, withServer } from './probes/small-site';

test("the server answers every signaling message and every route as the release's does, or with more", async () => {
  await withServer(CURRENT, undefined, async (port, owner) => {
    expect(await converse(port, owner)).toMatchObject(pinned('signaling.json'));
    const routes = await routesOf(owner);
    for (const [route, answer] of Object.entries(pinned('routes.json')))
      expect(routes[route], route).toEqual(expect.arrayContaining(answer));
  });
});

test("the release's data folder opens whole: token, history, pause, purges and records", async () => {
  const { savedAtMs, totals, files, causes } = pinned('server-history.json');
  vi.useFakeTimers({ toFake: ['Date'], now: savedAtMs });
  onTestFinished(() => void vi.useRealTimers());
  const dataDir = temporaryFolder(onTestFinished);
  cpSync(pinnedPath('server-data'), dataDir, { recursive: true });

  await withServer(CURRENT, dataDir, async (port, owner, origin) => {
    const authorization = `Bearer ${pinnedText('server-data/token').trim()}`;
    const summary = await (await fetch(`${owner.url}api/summary?range=year`, { headers: { authorization } })).json();
    expect(summary).toMatchObject({ totals, files, reasons: causes, sites: [{ url: SITE, paused: true }] });
    expect(summary.views.unknown).toEqual({ peersBytes: totals.peersBytes, originBytes: totals.originBytes });

    await owner.command('resume');
    const [first, second] = [new Caller(port, '1'.repeat(16)), new Caller(port, '2'.repeat(16))];
    expect((await first.next('WELCOME')).payload.purges).toBe(1);
    await second.next('WELCOME');
    const { style, picture, leaflet } = pinned('signaling.json');
    for (const { got } of [style, picture, leaflet]) {
      second.send({ type: 'ASK', payload: { files: [{ path: got.payload.records[0].path }] } });
      expect(await second.next('RECORDS')).toMatchObject(got);
    }
    expect(Object.keys(FILES).flatMap((path) => origin.requests(path, 'notary'))).toEqual([]);
  });
});
