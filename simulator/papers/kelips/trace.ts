import type { ObjectId } from '../../../core/ids';
import type { Random } from '../../../core/random';
import { logNormal, pick, randomObjectId, weighted } from '../../network/distributions';

/** Table 1 of the paper, which describes a part of the Berkeley Home IP trace. */
export const PAPER_TRACE = {
  clients: 916,
  durationMs: 12_200_000,
  requests: 82_142,
  cacheableRequests: 75_363,
  objects: 47_585,
  cacheableObjects: 43_041,
  bytes: 558.9e6,
  cacheableBytes: 523.3e6,
};

export type TraceShape = typeof PAPER_TRACE;

// These three are fitted, so that a central cache gets the paper's hit ratio of 0.331 and 54% of the hits are local.
/** The share of repeated requests in which a client goes back to something of its own. */
const REVISIT_SHARE = 0.55;
/** The share of objects that expire during the trace, and their median lifetime. */
const EXPIRING_SHARE = 0.24;
const MEDIAN_LIFETIME_MS = 1_200_000;

export interface WebObject {
  id: ObjectId;
  bytes: number;
  cacheable: boolean;
  lifetimeMs: number;
  phaseMs: number;
}

export interface Request {
  atMs: number;
  client: number;
  object: WebObject;
}

/** When the version that is current at `atMs` gives way to the next. It also serves as that version's name. */
export const expiryOf = ({ lifetimeMs, phaseMs }: WebObject, atMs: number): number =>
  lifetimeMs < Infinity ? (Math.floor((atMs + phaseMs) / lifetimeMs) + 1) * lifetimeMs - phaseMs : Infinity;

function randomObject(cacheable: boolean, random: Random): WebObject {
  const lifetimeMs = random() < EXPIRING_SHARE ? logNormal(MEDIAN_LIFETIME_MS, 1, random) : Infinity;
  return { id: randomObjectId(random), bytes: logNormal(1, 1, random), cacheable, lifetimeMs, phaseMs: 1e9 * random() };
}

/**
 * Simon's process, which gives Zipf's law: a request is for a new object, or repeats an earlier request drawn at
 * random. New objects are dealt so that the counts come out exactly.
 */
function randomRequests(
  { clients, durationMs }: TraceShape,
  kind: { requests: number; objects: number; bytes: number; cacheable: boolean },
  random: Random,
): Request[] {
  const nextClient = weighted(Array.from({ length: clients }, () => logNormal(1, 1, random)));
  const histories = Array.from({ length: clients }, (): WebObject[] => []);
  const times = Array.from({ length: kind.requests }, () => random() * durationMs).sort((a, b) => a - b);
  const requests: Request[] = [];
  const objects: WebObject[] = [];
  for (const atMs of times) {
    const client = nextClient(random);
    const history = histories[client] as WebObject[];
    const isNew = !objects.length || random() * (kind.requests - requests.length) < kind.objects - objects.length;
    if (isNew) objects.push(randomObject(kind.cacheable, random));
    const repeat = (): WebObject =>
      history.length && random() < REVISIT_SHARE ? pick(history, random) : pick(requests, random).object;
    const object = isNew ? (objects.at(-1) as WebObject) : repeat();
    history.push(object);
    requests.push({ atMs, client, object });
  }
  const scale = kind.bytes / requests.reduce((sum, { object }) => sum + object.bytes, 0);
  for (const object of objects) object.bytes *= scale;
  return requests;
}

/** In order of time. */
export function randomTrace(shape: TraceShape, random: Random): Request[] {
  const { cacheableRequests: requests, cacheableObjects: objects, cacheableBytes: bytes } = shape;
  const rest = { requests: shape.requests - requests, objects: shape.objects - objects, bytes: shape.bytes - bytes };
  return [
    ...randomRequests(shape, { requests, objects, bytes, cacheable: true }, random),
    ...randomRequests(shape, { ...rest, cacheable: false }, random),
  ].sort((a, b) => a.atMs - b.atMs);
}
