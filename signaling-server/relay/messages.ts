import * as v from 'valibot';
import { KEY_BITS } from '../../core/lookup/ring/keys';
import { MAX_MIRROR_NAME_LENGTH } from '../../core/protocol/mirrors';
import { VERSION_LENGTH } from '../../core/protocol/record';
import {
  CACHING_HEADERS,
  type ClientMessage,
  MAX_ASKS_PER_MESSAGE,
  MAX_PATH_LENGTH,
  MAX_REPORTED_FILES,
} from '../../core/protocol/signaling';
import type { OriginReason } from '../../core/protocol/sources';
import { MAX_ID_LENGTH } from '../admission/applicants';

const MAX_SDP_LENGTH = 32_768;
const MAX_CANDIDATE_LENGTH = 1_024;
const MAX_REASON_LENGTH = 64;

const text = (maxLength: number): v.GenericSchema<string> => v.pipe(v.string(), v.maxLength(maxLength));
const dst = text(MAX_ID_LENGTH);
const connectionId = text(MAX_ID_LENGTH);
const version = text(VERSION_LENGTH);
const path = v.pipe(v.string(), v.startsWith('/'), v.maxLength(MAX_PATH_LENGTH));
const header = v.optional(v.pipe(v.string(), v.regex(/^[ -~]{1,512}$/)));
/** An odd header only loses the asker its variants. */
const browser = v.fallback(v.optional(v.object({ accept: header, 'user-agent': header })), undefined);
const amount = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const key = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** KEY_BITS - 1));

// Loose, because PeerJS puts more in a payload (label, serialization, metadata) and needs it at the other end.
const signals = [
  v.object({
    type: v.picklist(['OFFER', 'ANSWER']),
    dst,
    payload: v.looseObject({
      connectionId,
      sdp: v.object({ type: v.picklist(['offer', 'answer']), sdp: text(MAX_SDP_LENGTH) }),
    }),
  }),
  v.object({
    type: v.literal('CANDIDATE'),
    dst,
    payload: v.looseObject({
      connectionId,
      candidate: v.looseObject({ candidate: text(MAX_CANDIDATE_LENGTH), sdpMid: v.nullish(text(MAX_ID_LENGTH), null) }),
    }),
  }),
] as const;

const leave = v.object({ type: v.literal('LEAVE'), dst });
const heartbeat = v.object({ type: v.literal('HEARTBEAT') });

const fileAsk = v.object({
  path,
  known: v.optional(version),
  // A visitor's clock may be behind the origin's.
  received: v.optional(
    v.object({
      version,
      ageMs: v.pipe(v.number(), v.finite(), v.toMinValue(0)),
    }),
  ),
  // An origin may send a header of any length, so only the message's size bounds these.
  headers: v.optional(v.object(v.entriesFromList(CACHING_HEADERS, v.optional(v.string())))),
});

const reportedFile = v.object({
  path,
  from: v.picklist(['peers', 'origin']),
  bytes: v.pipe(v.number(), v.finite(), v.toMinValue(0)),
  // A newer flower.js may know more reasons than this server.
  because: v.optional(text(MAX_REASON_LENGTH) as v.GenericSchema<OriginReason>),
  later: v.optional(v.boolean()),
});

const flowerMessage = v.variant('type', [
  ...signals,
  leave,
  heartbeat,
  v.object({
    type: v.literal('BOOTSTRAP'),
    payload: v.object({
      key,
      member: v.boolean(),
      stuck: v.boolean(),
      census: v.optional(v.boolean()),
    }),
  }),
  v.object({
    type: v.literal('ASK'),
    payload: v.object({ files: v.pipe(v.array(fileAsk), v.maxLength(MAX_ASKS_PER_MESSAGE)), browser }),
  }),
  v.object({
    type: v.literal('REPORT'),
    payload: v.object({
      files: v.pipe(v.array(reportedFile), v.maxLength(MAX_REPORTED_FILES)),
      key: v.optional(key),
      dials: v.optional(v.object({ opened: amount, failed: amount })),
    }),
  }),
  v.object({
    type: v.literal('ASK-PAGE'),
    payload: v.object({
      path,
      speculative: v.boolean(),
      shown: v.optional(v.boolean()),
      personal: v.optional(v.boolean()),
      brief: v.optional(v.boolean()),
      browser,
    }),
  }),
  v.object({
    type: v.literal('STATUS'),
    payload: v.object({
      name: text(MAX_MIRROR_NAME_LENGTH),
      locality: v.pipe(amount, v.maxValue(255)),
      files: amount,
      storedBytes: amount,
      maxDiskBytes: amount,
      uploadedBytes: amount,
      clusterSize: amount,
      isResting: v.boolean(),
      isTab: v.optional(v.boolean()),
      fetchedBytes: amount,
    }),
  }),
  v.object({ type: v.literal('LIST'), payload: v.object({ path }) }),
]);

/** Between stock clients a payload is their own business, as it is on a PeerServer. */
const stockMessage = v.variant('type', [
  v.object({ type: v.picklist(['OFFER', 'ANSWER', 'CANDIDATE']), dst, payload: v.unknown() }),
  leave,
  heartbeat,
]);

const flowerSignal = v.variant('type', [...signals, leave]);

export type StockMessage = v.InferOutput<typeof stockMessage>;
export type RelayedMessage = Extract<StockMessage, { dst: string }>;

function parse<Message>(schema: v.GenericSchema<unknown, Message>, json: string): Message | undefined {
  try {
    return v.parse(schema, JSON.parse(json), { abortEarly: true });
  } catch {
    return undefined;
  }
}

/** These give nothing for a malformed message. */
export const parseFlowerMessage = (json: string): ClientMessage | undefined => parse(flowerMessage, json);
export const parseStockMessage = (json: string): StockMessage | undefined => parse(stockMessage, json);

/** Whether a stock client's signal has the shape that our peers rely on. */
export const suitsFlowerPeer = (signal: RelayedMessage): boolean => v.is(flowerSignal, signal);
