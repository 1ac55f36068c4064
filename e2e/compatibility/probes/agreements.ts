import { randomBody } from '../../harness/bodies';

const PATHS = ['/', '/pictures/team.jpg', '/style.css?ver=6.4', '/Billet%20%C3%A9t%C3%A9.pdf'];
const [ANN, BOB] = ['0123456789abcdef', 'fedcba9876543210'];
const ZONES = { 'Europe/Paris': 60, 'America/Chicago': -360, 'Asia/Kolkata': 330, 'Australia/Sydney': 600, UTC: 0 };
const CONSTANTS = `WIRE_VERSION SIGNALING_VERSION MIRROR_VERSION MAX_FRAME_BYTES CHUNK_BYTES PART_BYTES PROOF_BYTES
  VERSION_LENGTH KEY_BITS CLOSE_REJECTED MAX_ASKS_PER_MESSAGE MAX_REPORTED_FILES MAX_PATH_LENGTH`.split(/\s+/);

const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

/** What two versions must work out alike, besides frames. `code` has the exports of one version's modules. */
export async function agreementsOf(code) {
  const objects = await Promise.all(PATHS.map((path) => code.objectIdOf(path)));
  const hashes = await Promise.all([1, 65_536].map((size) => code.hashChunk(new Uint8Array(randomBody(size)))));
  const site = code.siteHash('https://example.org/club/');
  const list = new code.ContentList();
  for (const object of objects) list.set(object, true);
  return {
    constants: Object.fromEntries(CONSTANTS.map((name) => [name, code[name]])),
    objects,
    hashes,
    versions: [await code.versionOf(hashes), await code.versionOf([])],
    versionTags: hashes.map((hash) => code.versionTag(hash)),
    proofs: await Promise.all(PATHS.map(async (path) => hex(await code.proofOf(path, ANN, BOB)))),
    summaries: [hex(code.summarise(objects, 4, 16)), hex(code.summarise(objects, 30, 8))],
    listChecksum: list.checksum,
    clusterChecksums: objects.map((object) => code.foldId(object)),
    ring: { site, base: code.makeKey(site, 62), peers: [ANN, BOB].map((peer) => code.peerKey(site, 62, peer)) },
    localities: Object.entries(ZONES).map(([zone, minutes]) => code.localityOfZone(zone, minutes)),
    landmarkLocality: code.localityOfLandmarks([80, 20, Infinity]),
    kelips: {
      peers: [ANN, BOB].map((peer) => code.peerPosition(peer)),
      objects: objects.map((object) => code.objectPosition(object)),
      groups: objects.map((object) => code.groupAt(code.objectPosition(object), 8)),
    },
  };
}

/** Each setting's number on the wire, and its default. */
export const settingsOf = (code) => ({
  peers: Object.fromEntries(
    Object.entries(code.DEFAULT_SETTINGS).map(([name, value]) => [
      name,
      { number: Number(Object.keys(code.packSettings({ [name]: value }))[0]), default: value },
    ]),
  ),
  kelips: code.KELIPS_SETTINGS,
});
