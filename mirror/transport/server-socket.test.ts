import { expect, it } from 'vitest';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { startTestServer } from '../../signaling-server/testing/test-site';
import { readInfo } from './server-socket';

it('a tab, and only a tab, is told that a server from before tabs is of another version', async () => {
  const old = await startOrigin();
  old.put('/info', JSON.stringify({ lookup: 'flower', sites: [] }));
  await expect(readInfo(`${old.url}/`, true)).rejects.toMatchObject({ reason: 'unsupported-version' });
  expect(await readInfo(`${old.url}/`, false)).toMatchObject({ lookup: 'flower' });
  expect(await readInfo(`http://localhost:${(await startTestServer()).port}/`, true)).toMatchObject({
    lookup: 'flower',
  });
});
