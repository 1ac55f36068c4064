import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { pageWith, randomBody, sha256 } from '../../harness/bodies';
import type { Figures, Lab } from '../lab';

export const about = "15 s after the directory peer's cable is pulled, a newcomer gets the others' files from them.";

const FILE_BYTES = 300_000;

export async function run(lab: Lab): Promise<Figures> {
  const files = [0, 1, 2, 3].map((index) => ({ name: `${index}.bin`, body: randomBody(FILE_BYTES, index) }));
  await lab.serve({
    'index.html': pageWith(files.map(({ name }) => `<a href="${name}">${name}</a>`).join(' ')),
    ...Object.fromEntries(files.map(({ name, body }) => [name, body])),
  });
  const [newcomer, ...visitors] = await lab.browsers(files.length + 1);
  for (const visitor of visitors) await visitor.join();
  const roles: string[] = [];
  for (const [index, visitor] of visitors.entries()) {
    await visitor.download(`/${index}.bin`);
    const { role } = await visitor.until(({ stored, directory }) => stored.bytes >= FILE_BYTES && directory);
    roles.push(role);
  }
  const directory = visitors[roles.indexOf('directory')];
  assert.ok(directory && roles.filter((role) => role === 'content').length === 3, `The roles are ${roles}.`);
  const gone = (await directory.stats()).peer;

  lab.pullCable(directory);
  await sleep(15_000);
  await newcomer.join();
  await newcomer.until((stats) => stats.directory && stats.directory !== gone, 3_000);
  const wanted = files.filter((_, index) => visitors[index] !== directory);
  const before = lab.originBytes();
  const downloads = await Promise.all(wanted.map(({ name }) => newcomer.download(`/${name}`)));
  const originBytes = lab.originBytes() - before;
  await lab.explain(newcomer);

  assert.deepEqual(
    downloads.map((download) => download.sha256),
    wanted.map(({ body }) => sha256(body)),
  );
  assert.equal(originBytes, 0, `The origin sent ${originBytes} bytes.`);
  return { files: wanted.length, originBytes, slowestMs: Math.round(Math.max(...downloads.map((d) => d.elapsedMs))) };
}
