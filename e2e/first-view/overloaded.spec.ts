import { buildInlineTag } from '../../cli/init/inline-tag';
import { buildScript } from '../../cli/init/script';
import { delay } from '../../peer/waiting';
import { expect, sendFile, test } from '../harness/test';
import { LOOKUP } from '../harness/world';
import { expectWhole, FILES, fileBytesFrom, pageAround, twoHolders } from './site';

test('a newcomer waits out a slow script, and keeps to slow holders, while the origin is slower still', async ({
  world,
}) => {
  const origin = await world.start(FILES, { settings: { maxUploadBps: 800_000 } });
  const install = { server: world.server.url, consent: 'notice', lookup: LOOKUP } as const;
  const page = pageAround((await buildInlineTag(install)).html);
  origin.set('/', page);
  await twoHolders(world);
  const slowly = (ms: number, body: string) => async (request, response) => {
    await delay(ms);
    sendFile(request, response, { body });
  };
  origin.set('/', slowly(1_000, page));
  origin.set('/flower.js', slowly(3_500, await buildScript(install)));
  origin.clearLog();

  const newcomer = await world.visitor();
  await newcomer.arrive('/');
  await expectWhole(newcomer);
  expect(fileBytesFrom(origin)).toBe(0);
});
