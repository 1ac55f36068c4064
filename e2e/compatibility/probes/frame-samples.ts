const [ANN, BOB, CAT] = ['0123456789abcdef', 'fedcba9876543210', '00ff00ff00ff00ff'];
const OBJECT = 0xfedc_ba98_7654;
const KEY = 0x1234_5678_9abc;
const summary = Uint8Array.of(3, 0x10, 0x82, 0, 0xff);
const ringEntry = { peer: BOB, key: KEY + 1, ageMs: 900 };
const viewEntries = [
  { peer: ANN, ageMs: 1_500, summary },
  { peer: CAT, ageMs: 7 },
];
const member = { key: KEY, serves: true, uptimeMs: 61_000 };
const standing = { groups: 4, uptimeMs: 62_000 };
const heartbeats = [{ peer: ANN, ...standing, ageMs: 300, rttMs: 45 }];
const listings = [{ peer: BOB, beat: 9, ageMs: 200, rttMs: 31, hops: 2, deleted: true, objects: [OBJECT, 5] }];

/** The fields of one message of each type. No two numbers in a message are equal, so any swap changes its bytes. */
export const FRAME_SAMPLES = {
  transfer: {
    get: { request: 300, object: OBJECT, index: 2, version: 0xabc_def, proof: new Uint8Array(16).fill(0xa5) },
    part: { request: 301, last: true, packed: true, bytes: Uint8Array.of(1, 2, 3, 250) },
    deny: { request: 302, busy: true },
    wait: { request: 303 },
    cancel: { request: 304 },
    echo: { request: 305, reply: true },
  },
  flower: {
    join: { ...member, checksum: 77 },
    admit: { key: KEY, standby: BOB, resend: true, seeds: viewEntries },
    push: { whole: true, added: [OBJECT, 128], removed: [127], checksum: 78 },
    query: { request: 310, object: OBJECT, skip: [ANN, BOB], speculative: true, redirected: true },
    answer: { request: 311, holders: [CAT], redirected: true },
    gossip: { reply: true, key: KEY, summary, entries: viewEntries, directory: ringEntry },
    ring: { probe: true, key: KEY, sinceMs: 5_000, size: 12, lacksSummary: true, entries: [ringEntry] },
    summary: { key: KEY, summary },
    resigned: { directory: ringEntry },
    appoint: { key: KEY, entries: [ringEntry] },
    entry: { peer: ANN, ...member, objects: [OBJECT] },
    relay: { delivered: true, peer: BOB, frame: Uint8Array.of(40, 0) },
    bounce: { peer: CAT, gone: true },
  },
  kelips: {
    gossip: { ...standing, chosen: true, greeting: true, wantsTables: true, heartbeats, listings },
    decline: { heartbeats },
    insert: { ...standing, beat: 10, listings },
    inserted: { ...standing, beat: 11, heartbeats },
    query: { request: 320, object: OBJECT, skip: [CAT], hops: 3 },
    answer: { request: 321, holders: [ANN, BOB], sure: true },
    leave: {},
  },
  pool: {
    ping: { nonce: 330 },
    pong: { nonce: 331 },
    invite: { members: [ANN, BOB], zones: true },
    decline: {},
    status: { members: [BOB], capacityBytes: 2e9, roomBytes: 1e9, checksum: 79, near: [{ peer: CAT, rttMs: 12 }] },
    part: {},
    update: { fresh: true, added: [OBJECT], removed: [6, 7] },
    resend: {},
    ask: { nonce: 332, object: OBJECT },
    answer: { nonce: 333, holds: true, isPublic: true },
    offer: { object: OBJECT, bytes: 70_000, path: '/été.jpg?v=2', forced: true },
    verdict: { object: OBJECT, taken: true, roomBytes: 5e8 },
    survey: { nonce: 334 },
    listing: { nonce: 335, objects: [OBJECT, 8], neighbours: [ANN], frames: 3 },
    changed: {},
    references: { references: [{ object: OBJECT, holder: BOB, steps: 4 }] },
    query: { nonce: 336, object: OBJECT, path: [ANN, BOB], skip: [CAT], via: 9, detours: 2 },
    hit: { nonce: 337 },
    miss: { nonce: 338, path: [ANN] },
    gone: { object: OBJECT },
  },
};

export type Family = keyof typeof FRAME_SAMPLES;
