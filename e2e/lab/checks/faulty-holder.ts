import assert from 'node:assert/strict';
import { faultyLink } from '../../bad-peers/faulty-link';
import { pageWith, randomBody, sha256 } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import { WITHOUT_PRODUCT } from '../../transparency/comparison';
import type { Figures, Lab } from '../lab';
import { untilIdle } from '../processes';

export const about = 'When the only holder of 2 MB lies, stalls or vanishes part-way, it costs under a second.';
export const wan = '14 20 100 20 100';

const FILE_BYTES = 2_000_000;
const ALLOWED_DELAY_MS = 1_000;
const FAULTS = ['lies', 'stalls', 'vanishes'] as const;
/** Early in the file the origin has the most left to send, and late the most time has gone. */
const POINTS = { Early: 200_000, Late: 1_600_000 };

const body = randomBody(FILE_BYTES);

export async function run(lab: Lab): Promise<Figures> {
  const cases = FAULTS.flatMap((fault) =>
    Object.entries(POINTS).map(([point, afterBytes]) => ({ name: fault + point, fault, afterBytes })),
  );
  await lab.serve({
    'index.html': pageWith(cases.map(({ name }) => `<a href="${name}.zip">${name}</a>`).join(' ')),
    ...Object.fromEntries(cases.map(({ name }) => [`${name}.zip`, body])),
  });
  const [plain] = await lab.browsers(1);
  await plain.context.addInitScript(WITHOUT_PRODUCT);
  await plain.open();
  await untilIdle();
  // Like each visitor below, it has loaded only the page. Its second file finds the connection at full speed.
  const originMs = Math.round((await plain.download('/liesEarly.zip')).elapsedMs);
  const warmOriginMs = Math.round((await plain.download('/liesLate.zip')).elapsedMs);
  await plain.leave();

  const times: Figures = {};
  for (const { name, fault, afterBytes } of cases) {
    const path = `/${name}.zip`;
    const [visitor, holder] = await lab.browsers(2);
    await holder.context.addInitScript(faultyLink({ kind: fault === 'lies' ? 'flip' : 'stall', afterBytes }));
    await visitor.join();
    await visitor.until(({ role }) => role === 'directory');
    await holder.join();
    await holder.download(path);
    await holder.until(({ stored, role }) => stored.paths.includes(path) && role === 'content');
    await untilIdle();
    const [download] = await Promise.all([visitor.download(path), hit(lab, holder, visitor, fault)]);
    const delivery = (await visitor.stats()).files.find((file) => file.path === path);
    times[`${name}Ms`] = Math.round(download.elapsedMs);
    lab.note(`${name}: ${times[`${name}Ms`]} ms, ${JSON.stringify(delivery)}`);
    assert.equal(download.sha256, sha256(body), `${name}: the page got wrong bytes.`);
    assert.ok(delivery?.holders?.length && delivery.because, `${name}: the file did not come part from each.`);
    await Promise.all([holder.leave(), visitor.leave()]);
  }
  const figures = { originMs, warmOriginMs, ...times };
  const worstMs = Math.max(...Object.values(times));
  assert.ok(worstMs <= originMs + ALLOWED_DELAY_MS, `The visitor lost over a second: ${JSON.stringify(figures)}`);
  return figures;
}

async function hit(lab: Lab, holder: Visitor, visitor: Visitor, fault: string): Promise<void> {
  await holder.page.waitForFunction('spoiledFrames', null, { polling: 10, timeout: 10_000 });
  if (fault !== 'vanishes') return;
  // What the holder has queued may not have left it yet, and the fault must come part-way.
  await visitor.until(({ bytes }) => bytes.peers);
  lab.pullCable(holder);
}
