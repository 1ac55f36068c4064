// npm run bench:server [-- VISITORS]
import { visitorsThatFit } from '../../../signaling-server/gate';
import { pageWith, randomBody } from '../../harness/bodies';
import { Origin } from '../../harness/origin';
import { Crowd, FILE_BYTES, FILES } from './crowd';
import { measureOverload } from './overload';
import { Subject } from './subject';

const RELAYED = 24_000;
const DEADLINE_MS = 600_000;

const visitors = Number(process.argv[2] ?? 15_000);
const most = Math.min(25_000, visitorsThatFit());
if (!Number.isInteger(visitors) || visitors < 1_000 || visitors > most) {
  console.error(`Give from 1000 to ${most} visitors, as in: npm run bench:server -- 5000`);
  process.exit(1);
}
setTimeout(() => {
  console.error('The benchmark did not end in time.');
  process.exit(1);
}, DEADLINE_MS).unref();

async function measure(site?: string): Promise<Record<string, number>> {
  console.log(`Measuring ${site ? 'Flower-CDN' : 'PeerServer'} with ${visitors} visitors…`);
  const subject = await Subject.start(site);
  const crowd = new Crowd(subject);
  const figures: Record<string, number> = {};
  const tenth = Math.floor(visitors / 10);
  async function measureRelay(name: string, together: 1 | 3): Promise<void> {
    const { cpuUs, perSecond } = await subject.cost(() => crowd.relay(together, RELAYED));
    figures[`${name}: messages a second`] = perSecond;
    figures[`${name}: CPU µs each`] = cpuUs;
  }
  try {
    const empty = await subject.usage(true);
    // The first half, and a first round of relaying, warm the compiler up.
    await crowd.growTo(Math.floor(tenth / 2));
    await crowd.relay(1, RELAYED / 2);
    figures[`join, near ${tenth}: CPU µs`] = (await subject.cost(() => crowd.growTo(tenth))).cpuUs;
    await measureRelay(`single messages, at ${tenth}`, 1);
    await crowd.growTo(visitors - tenth);
    figures[`join, near ${visitors}: CPU µs`] = (await subject.cost(() => crowd.growTo(visitors))).cpuUs;
    const full = await subject.usage(true);
    await measureRelay(`single messages, at ${visitors}`, 1);
    await measureRelay(`three together, at ${visitors}`, 3);
    figures['memory, empty: MB'] = empty.residentBytes / 1e6;
    figures['memory for each visitor: kB'] = (full.residentBytes - empty.residentBytes) / crowd.peers.length / 1000;
    figures['visitors still in'] = crowd.peers.filter(({ socket }) => !socket.destroyed).length;
    return figures;
  } finally {
    crowd.leave();
    await subject.stop();
  }
}

const origin = new Origin();
await origin.start();
origin.set('/', pageWith(FILES.map((path) => `<img src="${path}">`).join('')));
for (const path of FILES) origin.set(path, randomBody(FILE_BYTES, path));

const ours = await measure(origin.url);
const fetches = origin.requests(FILES[0], 'notary').filter(({ status }) => status === 200).length;
const theirs = await measure();
const rounded = (value: number): number => Number(value.toPrecision(value < 10_000 ? 3 : 5));
console.table(
  Object.fromEntries(
    Object.keys(ours).map((name) => [name, { 'Flower-CDN': rounded(ours[name]), PeerServer: rounded(theirs[name]) }]),
  ),
);
console.log(`Downloads from the origin of a file that all of them used: ${fetches}\n\nAt twice the load:`);
console.table(await measureOverload(origin.url, visitors, ours[`three together, at ${visitors}: messages a second`]));
await origin.stop();
