import { afterAll, expect, test } from 'vitest';
import { listen } from '../listen';
import { controls } from './controls';
import type { Run } from './run';
import { MAX_VISITORS, Visitors } from './visitors';

const SITE = 'http://localhost:1';
const visitors = new Visitors();
const newVisitor = () => (visitors.add(`${visitors.nextNumber}.localhost:1`, 'working') ? SITE : undefined);
const run = { origin: 'working', visitors, newVisitor } as unknown as Run;
const server = await listen(
  controls({ panelScript: '', isSite: (origin) => origin === SITE, run: () => run, startAfresh: async () => run }),
  0,
);
afterAll(server.close);

const order = (route: string, body: string, origin = SITE) =>
  fetch(`http://127.0.0.1:${server.port}/${route}`, { method: 'POST', body, headers: { origin }, redirect: 'manual' });

test("another site's page cannot turn the switch", async () => {
  expect((await order('switch', 'origin=down', 'http://localhost:2')).status).toBe(403);
  expect(run.origin).toBe('working');
});

test.each([
  ['origin=off', '"origin"'],
  ['path=.example.org/', '"path"'],
  ['path=/%0d%0a', '"path"'],
  ['loadMs=-1', '"loadMs"'],
  ['gains=files,fame', '"gains.1"'],
  [`path=/${'a'.repeat(5_000)}`, 'at most 4096 bytes'],
])('a bad order is refused, and says what is wrong: %#', async (body, message) => {
  const response = await order('page', body);
  expect([response.status, await response.text()]).toEqual([400, expect.stringContaining(message)]);
});

test('one visitor too many is told to start afresh', async () => {
  for (let count = 1; count < MAX_VISITORS; count++) newVisitor();
  expect((await order('visitor', 'path=/a.html')).headers.get('location')).toBe(`${SITE}/a.html`);
  expect(await (await order('visitor', 'path=/')).text()).toContain('Start afresh');
});
