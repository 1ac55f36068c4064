import type { TestOwner } from '../../../signaling-server/testing/test-owner';
import { fieldsOf } from './fields';

const OPEN = ['', 'healthz', 'info', 'peerjs/id', 'dashboard', 'dashboard/', 'flower.js', 'flower.js?consent=ask'];
const OWNED = ['metrics', 'api/summary', 'api/summary?range=year&site=https://example.org/'];
const COMMANDS = { 'api/resume': {}, 'api/pause': {}, 'api/purge': { target: '/old.jpg' } };

async function describe(response: Response): Promise<string[]> {
  const type = response.headers.get('content-type')?.split(';')[0];
  const text = await response.text();
  const readers = response.headers.get('access-control-allow-origin');
  return [
    `status ${response.status}`,
    `type ${type}`,
    ...(readers ? [`readable by ${readers}`] : []),
    ...(type === 'application/json' ? fieldsOf(JSON.parse(text)) : []),
    ...(text.match(/(?<=^# TYPE )flower.*/gm) ?? []),
  ];
}

/** What each HTTP route answers: its status, its type, and its fields or metrics. */
export async function routesOf(owner: TestOwner): Promise<Record<string, string[]>> {
  const answers: Record<string, string[]> = {};
  for (const route of [...OPEN, ...OWNED])
    answers[`GET /${route}`] = await describe(await fetch(owner.url + route, { redirect: 'manual' }));
  for (const route of OWNED) answers[`GET /${route}, with the token`] = await describe(await owner.request(route));
  for (const [route, command] of Object.entries(COMMANDS)) {
    const post = { method: 'POST', body: JSON.stringify(command) };
    answers[`POST /${route}`] = await describe(await fetch(owner.url + route, post));
    answers[`POST /${route}, with the token`] = await describe(await owner.request(route, post));
  }
  return answers;
}
