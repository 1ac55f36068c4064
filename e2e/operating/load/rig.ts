// One server and its crowd. Each crowd has a process of its own, since none may open enough files for two.
import { Crowd } from './crowd';
import { Subject } from './subject';

const RELAYED = 6_000;
const JOINED = 150;
/** Not measured. They wait behind heartbeats and goodbyes, and refill the caches that another server has emptied. */
const LEAD_IN = 1_500;
const WARM_UP_ROUNDS = 4;

export interface Cost {
  perSecond: number;
  serverUs: number;
  crowdUs: number;
}

export type Round = Record<'single' | 'together' | 'join', Cost>;
export interface Memory {
  emptyBytes: number;
  bytesPerVisitor: number;
}

const [size, site] = [Number(process.argv[2]), process.argv[3]];
const subject = await Subject.start(site);
const crowd = new Crowd(subject);

/** For each of the things that `work` counts. */
async function costOf(work: () => Promise<number>): Promise<Cost> {
  const [before, own, startMs] = [await subject.usage(), process.cpuUsage(), performance.now()];
  const count = await work();
  const perSecond = (1000 * count) / (performance.now() - startMs);
  const { user, system } = process.cpuUsage(own);
  const { cpuUs } = await subject.usage();
  return { perSecond, serverUs: (cpuUs - before.cpuUs) / count, crowdUs: (user + system) / count };
}

async function settle(): Promise<void> {
  crowd.beat();
  await crowd.relay(1, LEAD_IN);
}

async function round(): Promise<Round> {
  await settle();
  const single = await costOf(() => crowd.relay(1, RELAYED));
  const together = await costOf(() => crowd.relay(3, RELAYED));
  const join = await costOf(() => crowd.growTo(size + JOINED));
  crowd.shrinkTo(size);
  await settle();
  return { single, together, join };
}

async function fill(): Promise<Memory> {
  const empty = await subject.usage(true);
  while (crowd.peers.length < size) {
    await crowd.growTo(Math.min(size, crowd.peers.length + LEAD_IN));
    crowd.beat();
  }
  const full = await subject.usage(true);
  for (let i = 0; i < WARM_UP_ROUNDS; i++) await round();
  return { emptyBytes: empty.residentBytes, bytesPerVisitor: (full.residentBytes - empty.residentBytes) / size };
}

/** Gives how many visitors were still in. */
async function stop(): Promise<number> {
  const stillIn = crowd.peers.filter(({ socket }) => !socket.destroyed).length;
  crowd.shrinkTo(0);
  await subject.stop();
  return stillIn;
}

const steps = { fill, round, settle, stop };
export type Steps = typeof steps;

process.on('message', async (step: keyof Steps) => process.send?.((await steps[step]()) ?? null));
process.on('disconnect', () => process.exit());
process.send?.('ready');
