// npm run bench:server [-- VISITORS]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { visitorsThatFit } from '../../../signaling-server/admission/overload-guard';
import { pageWith, randomBody } from '../../harness/bodies';
import { Origin } from '../../harness/origin';
import { FILE_BYTES, FILES } from './crowd';
import { measureOverload } from './overload';
import type { Cost, Memory, Round, Steps } from './rig';

const ROUNDS = 11;
const KEEP_ALIVE_MS = 10_000;
const DEADLINE_MS = 600_000;

const visitors = Number(process.argv[2] ?? 15_000);
const most = Math.min(25_000, visitorsThatFit() - 200);
if (!Number.isInteger(visitors) || visitors < 1_000 || visitors > most) {
  console.error(`Give from 1000 to ${most} visitors, as in: npm run bench:server -- 5000`);
  process.exit(1);
}
setTimeout(() => {
  console.error('The benchmark did not end in time.');
  process.exit(1);
}, DEADLINE_MS).unref();

interface Rig {
  name: string;
  run<Name extends keyof Steps>(name: Name): ReturnType<Steps[Name]>;
  rounds: Round[];
}

async function startRig(size: number, site?: string): Promise<Rig> {
  const child = fork(new URL('rig.ts', import.meta.url), [`${size}`, ...(site ? [site] : [])]);
  child.on('exit', (code) => code && process.exit(code));
  let last = once(child, 'message');
  const run = async (name: keyof Steps): Promise<unknown> => {
    last = last.then(() => child.send(name)).then(() => once(child, 'message'));
    const [answer] = await last;
    if (name === 'stop') child.disconnect();
    return answer;
  };
  return { name: `${site ? 'Flower-CDN' : 'PeerServer'} ${size}`, run: run as Rig['run'], rounds: [] };
}

/** The servers take turns, so that whatever else the machine does falls on all alike. */
async function measure(rigs: Rig[]): Promise<{ memory: Memory[]; stillIn: number[] }> {
  const memory: Memory[] = [];
  const keepAlive = setInterval(() => rigs.slice(0, memory.length).map((rig) => rig.run('settle')), KEEP_ALIVE_MS);
  for (const rig of rigs) memory.push(await rig.run('fill'));
  clearInterval(keepAlive);
  for (let round = 0; round < ROUNDS; round++) {
    for (const rig of round % 2 ? rigs.toReversed() : rigs) rig.rounds.push(await rig.run('round'));
  }
  return { memory, stillIn: await Promise.all(rigs.map((rig) => rig.run('stop'))) };
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;
const rounded = (value: number): number => Number(value.toPrecision(3));
const seriesOf = (rig: Rig, work: keyof Round, figure: keyof Cost): number[] =>
  rig.rounds.map((round) => round[work][figure]);
/** Means, since a median would leave out the rounds that collect garbage. */
const cpuUsOf = (rig: Rig, work: keyof Round): number => mean(seriesOf(rig, work, 'serverUs'));
const rateOf = (rig: Rig, work: keyof Round): number => median(seriesOf(rig, work, 'perSecond'));

const origin = new Origin();
await origin.start();
origin.set('/', pageWith(FILES.map((path) => `<img src="${path}">`).join('')));
for (const path of FILES) origin.set(path, randomBody(FILE_BYTES, path));

const tenth = Math.floor(visitors / 10);
console.log(`Measuring Flower-CDN and PeerServer, each with ${tenth} visitors and with ${visitors}…`);
const rigs = await Promise.all(
  [origin.url, undefined].flatMap((site) => [startRig(tenth, site), startRig(visitors, site)]),
);
const { memory, stillIn } = await measure(rigs);
const ROWS: Record<string, (rig: Rig, index: number) => number> = {
  'visitors still in': (_, index) => stillIn[index],
  'memory, empty: MB': (_, index) => rounded(memory[index].emptyBytes / 1e6),
  'memory for each visitor: kB': (_, index) => rounded(memory[index].bytesPerVisitor / 1000),
  'a join: CPU µs': (rig) => rounded(cpuUsOf(rig, 'join')),
  'single messages: CPU µs each': (rig) => rounded(cpuUsOf(rig, 'single')),
  'single messages: the crowd’s CPU µs': (rig) => rounded(mean(seriesOf(rig, 'single', 'crowdUs'))),
  'single messages: a second': (rig) => rounded(rateOf(rig, 'single')),
  'three together: CPU µs each': (rig) => rounded(cpuUsOf(rig, 'together')),
  'three together: a second': (rig) => rounded(rateOf(rig, 'together')),
};
const cells = (read: (typeof ROWS)[string]): object =>
  Object.fromEntries(rigs.map((rig, index) => [rig.name, read(rig, index)]));
console.table(Object.fromEntries(Object.entries(ROWS).map(([name, read]) => [name, cells(read)])));
const fetches = origin.requests(FILES[0], 'notary').filter(({ status }) => status === 200).length;
console.log(`Downloads by our two servers of a file that all their visitors used: ${fetches}\n\nAt twice the load:`);
console.table(await measureOverload(origin.url, visitors));
await origin.stop();
