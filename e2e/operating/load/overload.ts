import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Crowd } from './crowd';
import { Subject } from './subject';

const STORM_MS = 6_000;
const ARRIVALS_PER_BEAT = 1_000;
const CAPACITY_MESSAGES = 24_000;
const TICK_MS = 5;
const PROBE_PERIOD_MS = 200;
const PROBE_TIMEOUT_MS = 20_000;

/** On a new connection each time, as a monitor asks. */
const isHealthy = (port: number): Promise<boolean> =>
  new Promise((resolve) => {
    const options = {
      host: '127.0.0.1',
      port,
      path: '/healthz',
      agent: false,
      signal: AbortSignal.timeout(PROBE_TIMEOUT_MS),
    };
    get(options, (response) => resolve(response.resume().statusCode === 200)).on('error', () => resolve(false));
  });

/** Asks again and again until `endMs`, and says how it went. */
async function watch(ask: () => Promise<boolean>, endMs: number): Promise<string> {
  const waitsMs: number[] = [];
  let answered = 0;
  while (performance.now() < endMs) {
    const startMs = performance.now();
    answered += Number(await ask());
    waitsMs.push(performance.now() - startMs);
    await sleep(PROBE_PERIOD_MS);
  }
  return `${answered} of ${waitsMs.length} answered, the slowest in ${Math.round(Math.max(...waitsMs))} ms`;
}

/** Just before the storm, since it depends on what else the machine is doing. The first half warms the server up. */
async function measureCapacity(crowd: Crowd): Promise<number> {
  await crowd.relay(3, CAPACITY_MESSAGES);
  const startMs = performance.now();
  return (1000 * (await crowd.relay(3, CAPACITY_MESSAGES))) / (performance.now() - startMs);
}

/** Twice the visitors that the server takes, and then twice the messages that it can relay. */
export async function measureOverload(site: string, visitors: number): Promise<object> {
  const subject = await Subject.start(site, ['--max-visitors', `${Math.floor(visitors / 2)}`]);
  const crowd = new Crowd(subject);
  try {
    const witness = await crowd.join();
    for (let left = visitors - 1; left > 0; left -= ARRIVALS_PER_BEAT) {
      await crowd.grow(Math.min(left, ARRIVALS_PER_BEAT));
      crowd.beat();
    }
    const relaysPerSecond = await measureCapacity(crowd);
    const before = await subject.usage(true);
    const startMs = performance.now();
    const endMs = startMs + STORM_MS;
    let [sent, arrived, peakBytes] = [0, 0, 0];
    crowd.onSignal(() => arrived++);
    const watches = Promise.all([
      watch(() => isHealthy(subject.port), endMs),
      watch(() => witness.exchange([{ type: 'HEARTBEAT' }], 'HEARTBEAT'), endMs),
      watch(async () => {
        peakBytes = Math.max(peakBytes, (await subject.usage()).residentBytes);
        return true;
      }, endMs),
    ]);
    while (performance.now() < endMs) {
      const due = Math.min(sent + relaysPerSecond / 10, (2 * relaysPerSecond * (performance.now() - startMs)) / 1000);
      for (; sent < due; sent += 3) crowd.signal(3);
      await sleep(TICK_MS);
    }
    const arrivedInTime = arrived;
    const [health, heartbeats] = await watches;
    const stillIn = crowd.peers.filter(({ socket }) => !socket.destroyed).length + 1;
    witness.socket.destroy();
    return {
      'visitors: in; turned away; still in afterwards': `${crowd.peers.length + 1}; ${crowd.refused}; ${stillIn}`,
      'messages a second: sent; relayed': [sent, arrivedInTime]
        .map((n) => Math.round((1000 * n) / STORM_MS))
        .join('; '),
      'memory, MB: before; peak': [before.residentBytes, peakBytes].map((n) => Math.round(n / 1e6)).join('; '),
      '/healthz': health,
      'a visitor’s heartbeats': heartbeats,
    };
  } finally {
    crowd.shrinkTo(0);
    await subject.stop();
  }
}
