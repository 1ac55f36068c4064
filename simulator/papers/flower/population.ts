import type { ObjectId } from '../../../core/ids';
import type { Identity } from '../../../core/lookup/lookup';
import { siteHash } from '../../../core/lookup/ring/keys';
import type { Random } from '../../../core/random';
import { randomPeerId } from '../../../core/virtual/network';
import { pick, randomObjectId } from '../../network/distributions';
import { PAPER_GEOGRAPHY, type Place, randomPlace } from '../../network/topology';

export const OBJECTS_PER_SITE = 500;
export const MAX_OVERLAY_SIZE = 100;

export interface PopulationSize {
  machines: number;
  sites: number;
  activeSites: number;
}

export interface Participant {
  identity: Identity;
  place: Place;
}

export interface ActiveSite {
  site: number;
  origin: Place;
  /** Most popular first. */
  objects: ObjectId[];
  /** For each locality, the clients that will join its overlay. */
  clients: Participant[][];
}

export interface Population {
  server: Place;
  /** One for each site and locality: the ring that the experiment starts with. */
  founders: Participant[];
  activeSites: ActiveSite[];
}

/** Section 6.1 of the paper. Machines that find their overlay full take no part. */
export function randomPopulation({ machines, sites, activeSites }: PopulationSize, random: Random): Population {
  const anywhere = (): Place => randomPlace(PAPER_GEOGRAPHY, random);
  const participant = (site: number, place: Place): Participant => ({
    identity: { id: randomPeerId(random), site, locality: place.locality, serves: true },
    place,
  });
  const hashes = Array.from({ length: sites }, (_, i) => siteHash(`https://site-${i}.example/`));
  const founders = hashes.flatMap((site) =>
    PAPER_GEOGRAPHY.towns.map((_, locality) => {
      let place = anywhere();
      while (place.locality !== locality) place = anywhere();
      return participant(site, place);
    }),
  );
  const active = hashes.slice(0, activeSites).map((site) => ({
    site,
    origin: anywhere(),
    objects: Array.from({ length: OBJECTS_PER_SITE }, () => randomObjectId(random)),
    clients: PAPER_GEOGRAPHY.towns.map((): Participant[] => []),
  }));
  for (let i = founders.length; i < machines; i++) {
    const place = anywhere();
    const { site, clients } = pick(active, random);
    const overlay = clients[place.locality] as Participant[];
    if (overlay.length + 1 < MAX_OVERLAY_SIZE) overlay.push(participant(site, place));
  }
  for (const site of active) site.clients = site.clients.filter((overlay) => overlay.length);
  return { server: anywhere(), founders, activeSites: active };
}

export const everyone = ({ founders, activeSites }: Population): Participant[] => [
  ...founders,
  ...activeSites.flatMap(({ clients }) => clients.flat()),
];
