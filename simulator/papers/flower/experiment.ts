import type { ObjectId, PeerId } from '../../../core/ids';
import { type Random, seededRandom } from '../../../core/random';
import type { Clock } from '../../../core/virtual/clock';
import { pick, zipf } from '../../network/distributions';
import { Mean } from '../../network/mean';
import { delayMs, type Place } from '../../network/topology';
import {
  type ActiveSite,
  OBJECTS_PER_SITE,
  type Participant,
  type Population,
  type PopulationSize,
  randomPopulation,
} from './population';

const HOUR_MS = 3_600_000;
const POPULARITY_SLOPE = 0.8;
/** A client whose holders all fail it looks once more. */
const SEARCHES = 2;

export interface Workload extends PopulationSize {
  hours: number;
  queriesPerSecond: number;
}

export const PAPER_WORKLOAD: Workload = { machines: 5_000, sites: 100, activeSites: 6, hours: 24, queriesPerSecond: 6 };

export interface Client {
  find(object: ObjectId, skip: PeerId[], onFound: (holders: PeerId[]) => void): void;
  /** It asks a holder for an object, and so learns how far away that is. */
  contact(holder: PeerId): void;
  announce(object: ObjectId): void;
}

/** A system with every site's directory peers in place, ready for one site's first client. */
export interface Deployment {
  clock: Clock;
  /** Otherwise a client takes any of the holders that it finds. */
  choosesNearest: boolean;
  join(participant: Participant): Client;
}

/** `onBackground` hears the size of what the site's peers send, but for queries and their answers. */
export type System = (
  population: Population,
  random: Random,
) => (site: ActiveSite, onBackground: (bytes: number) => void) => Deployment;

interface Joined {
  client: Client;
  place: Place;
  /** By the object's rank. */
  holds: Uint8Array;
}

export type Figures = Record<'hitRatio' | 'lookupMs' | 'transferMs' | 'backgroundBps', number>;

/** The paper's four metrics, over some span of time. */
class Metrics {
  readonly hits = new Mean();
  readonly lookupMs = new Mean();
  readonly transferMs = new Mean();
  backgroundBits = 0;
  peerSeconds = 0;

  get figures(): Figures {
    return {
      hitRatio: this.hits.value,
      lookupMs: this.lookupMs.value,
      transferMs: this.transferMs.value,
      backgroundBps: this.backgroundBits / this.peerSeconds,
    };
  }
}

export interface Outcome {
  total: Figures;
  hourly: Figures[];
}

/** Plays one site's queries. `onHour` says where each hour's figures go. */
function playSite(
  deploy: ReturnType<System>,
  site: ActiveSite,
  workload: Workload,
  script: Random,
  onHour: (hour: number) => Metrics[],
): void {
  const { objects, origin, clients } = site;
  const random = seededRandom(site.site);
  const joined = new Map<PeerId, Joined>();
  let recording: Metrics[] = [];
  const { clock, choosesNearest, join } = deploy(site, (bytes) => {
    for (const metrics of recording) metrics.backgroundBits += 8 * bytes;
  });

  function query({ client, place, holds }: Joined, rank: number): void {
    const object = objects[rank] as ObjectId;
    const startMs = clock.nowMs;
    const tried: PeerId[] = [];
    let searchesLeft = SEARCHES;
    const finish = (hit: boolean, distanceMs: number): void => {
      for (const metrics of recording) {
        metrics.hits.add(Number(hit));
        metrics.lookupMs.add(clock.nowMs - startMs + distanceMs);
        if (hit) metrics.transferMs.add(distanceMs);
      }
      clock.after(2 * distanceMs, () => {
        holds[rank] = 1;
        client.announce(object);
      });
    };
    const tryHolders = (holders: PeerId[]): void => {
      const untried = tried.length ? holders.filter((holder) => !tried.includes(holder)) : holders;
      const id = choosesNearest ? untried[0] : pick(untried, random);
      const holder = id && joined.get(id);
      if (!holder) {
        if (holders.length && --searchesLeft) client.find(object, tried, tryHolders);
        else finish(false, delayMs(place, origin));
        return;
      }
      const distanceMs = delayMs(place, holder.place);
      tried.push(id);
      if (choosesNearest) client.contact(id);
      if (holder.holds[rank]) finish(true, distanceMs);
      else clock.after(2 * distanceMs, () => tryHolders(holders));
    };
    client.find(object, [], tryHolders);
  }

  const nextRank = zipf(OBJECTS_PER_SITE, POPULARITY_SLOPE);
  const gapMs = (1000 * workload.activeSites) / workload.queriesPerSecond;
  for (let hour = 0; hour < workload.hours; hour++) {
    recording = onHour(hour);
    for (let atMs = 0; atMs < HOUR_MS; atMs += gapMs) {
      const participant = pick(pick(clients, script), script);
      const rank = nextRank(script);
      let asker = joined.get(participant.identity.id);
      if (!asker) {
        asker = { client: join(participant), place: participant.place, holds: new Uint8Array(OBJECTS_PER_SITE) };
        joined.set(participant.identity.id, asker);
      }
      if (!asker.holds[rank]) query(asker, rank);
      clock.advance(gapMs);
      for (const span of recording) span.peerSeconds += ((clients.length + joined.size) * gapMs) / 1000;
    }
  }
}

/**
 * Section 6 of the Flower-CDN paper. One seed gives every system the same machines and the same queries.
 * Sites share nothing but the ring, so they are played one after another, which halves the time.
 */
export function runExperiment(
  system: System,
  workload: Workload,
  seed: number,
  progress: (done: number) => void,
): Outcome {
  const script = seededRandom(seed);
  const population = randomPopulation(workload, script);
  const deploy = system(population, seededRandom(~seed));
  const total = new Metrics();
  const hourly = Array.from({ length: workload.hours }, () => new Metrics());
  population.activeSites.forEach((site, index) => {
    playSite(deploy, site, workload, script, (hour) => {
      progress((index + hour / workload.hours) / workload.activeSites);
      return [total, hourly[hour] as Metrics];
    });
  });
  return { total: total.figures, hourly: hourly.map(({ figures }) => figures) };
}
