import { Flower } from '../../../core/lookup/flower/flower';
import { type FlowerMessage, shapes } from '../../../core/lookup/flower/messages';
import { frameLength } from '../../../core/protocol/codec';
import { DEFAULT_SETTINGS, type Settings } from '../../../core/protocol/settings';
import { VirtualNetwork } from '../../../core/virtual/network';
import { FREE_LINKS } from '../../../core/virtual/paths';
import { delayMs, type Place } from '../../network/topology';
import type { Client, System } from './experiment';
import { MAX_OVERLAY_SIZE, OBJECTS_PER_SITE, type Participant } from './population';

const bytesOf = frameLength(shapes);

const FOUNDER_GAP_MS = 10_000;
const SETTLING_PERIODS = 2;

/** The paper has one period, T_gossip. Keepalives and the ring's upkeep, which it leaves open, use it too. */
export const periodsOf = (gossipPeriodMs: number): Partial<Settings> => ({
  gossipPeriodMs,
  keepalivePeriodMs: gossipPeriodMs,
  stabilisePeriodMs: gossipPeriodMs,
  memberExpiryMs: 3 * gossipPeriodMs,
  mergePeriodMs: 8 * gossipPeriodMs,
  viewExpiryMs: Infinity,
});

/** The paper's periods and sizes (table 1 and section 6.2), with our way of searching and summarising. */
export const OUR_SETTINGS: Settings = {
  ...DEFAULT_SETTINGS,
  ...periodsOf(30 * 60_000),
  dialForGossip: true,
  gossipLength: 10,
  viewSize: 50,
  pushThreshold: 0.1,
  maxOverlaySize: MAX_OVERLAY_SIZE,
};

export const PAPER_SETTINGS: Settings = {
  ...OUR_SETTINGS,
  summaryBitsPerObject: 8,
  summaryObjects: OBJECTS_PER_SITE,
  neighbours: 2,
  askDirectory: false,
  // The client draws one from all that it finds.
  maxHolders: MAX_OVERLAY_SIZE,
};

/** Directory peers of other sites only answer and route. Their part of the ring never changes, so it needs no upkeep. */
const IDLE_SETTINGS: Settings = { ...OUR_SETTINGS, ...periodsOf(Number.MAX_SAFE_INTEGER) };

/** The machines that browsers run. Their ring builds itself, one directory peer at a time, before the first query. */
export const flowerSystem =
  (settings: Settings, choosesNearest: boolean): System =>
  ({ server, founders }, random) =>
  ({ site }, onBackground) => {
    const network = new VirtualNetwork<FlowerMessage, Place & { active: boolean }>({
      paths: { delayMs, serverDelayMs: (place) => delayMs(place, server) },
      links: FREE_LINKS,
      settings,
      random,
      carry(message, from) {
        const background = from.place.active && message.type !== 'query' && message.type !== 'answer';
        if (background) onBackground(bytesOf(message));
        return message;
      },
    });
    const join = ({ identity, place: { x, y, accessMs, locality } }: Participant): Client => {
      const active = identity.site === site;
      const peer = network.add(identity.id, new Flower(identity, active ? settings : IDLE_SETTINGS, random), {
        x,
        y,
        accessMs,
        locality,
        active,
      });
      peer.input({ type: 'start' });
      return {
        find: (object, skip, onFound) => peer.find(object, skip, onFound),
        contact: (holder) => peer.links.open(holder),
        announce: (object) => peer.input({ type: 'announce', added: [object], removed: [] }),
      };
    };
    for (const founder of founders) {
      join(founder);
      network.clock.advance(FOUNDER_GAP_MS);
    }
    network.clock.advance(SETTLING_PERIODS * settings.stabilisePeriodMs);
    return { clock: network.clock, choosesNearest, join };
  };
