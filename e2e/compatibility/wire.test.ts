import { expect, test } from 'vitest';
import * as locality from '../../core/locality';
import { ContentList } from '../../core/lookup/flower/content/content-list';
import { flowerCodec } from '../../core/lookup/flower/messages';
import * as groups from '../../core/lookup/kelips/groups';
import { kelipsCodec } from '../../core/lookup/kelips/messages';
import { KELIPS_SETTINGS } from '../../core/lookup/kelips/settings';
import * as keys from '../../core/lookup/ring/keys';
import { summarise } from '../../core/lookup/summary';
import { foldId } from '../../core/pool/cluster/zones';
import { poolCodec } from '../../core/pool/messages';
import * as codec from '../../core/protocol/codec';
import * as mirrors from '../../core/protocol/mirrors';
import * as record from '../../core/protocol/record';
import { DEFAULT_SETTINGS, packSettings, unpackSettings } from '../../core/protocol/settings';
import * as signaling from '../../core/protocol/signaling';
import * as transfer from '../../core/protocol/transfer-frames';
import * as hashing from '../../peer/hashing';
import { pinned } from './pinned-release';
import { agreementsOf, settingsOf } from './probes/agreements';
import { boundsOf, framesOf, MESSAGES } from './probes/frames';

const release = pinned('wire.json');
const codecs = { transfer: transfer.transferCodec, flower: flowerCodec, kelips: kelipsCodec, pool: poolCodec };

/** The server sends only what the owner changed, so installed scripts keep the old default of any that is listed here. */
const CHANGED_DEFAULTS: Record<string, { default: unknown }> = { maxDownloadBytes: { default: 2 ** 30 } };

test('every frame is written as the release writes it', () => {
  expect(framesOf(codecs)).toEqual(release.frames);
});

test("every frame of the release's is read as it was meant", () => {
  for (const { name, family, message } of MESSAGES)
    expect(codecs[family].decode(new Uint8Array(Buffer.from(release.frames[name], 'hex'))), name).toEqual(message);
});

test('every list in a frame may be as long as in the release, and no longer', () => {
  expect(boundsOf(codecs)).toEqual(release.bounds);
});

test('hashes, proofs, summaries, keys and constants come out as in the release', async () => {
  const modules = { ...codec, ...mirrors, ...record, ...signaling, ...transfer, ...hashing, ...locality, ...keys };
  expect(await agreementsOf({ ...modules, ...groups, ContentList, summarise, foldId })).toEqual(release.agreements);
});

test('every setting keeps its number and its default', () => {
  const peers = Object.entries(release.settings.peers).map(([name, old]) => [
    name,
    { ...old, ...CHANGED_DEFAULTS[name] },
  ]);
  const today = settingsOf({ DEFAULT_SETTINGS, packSettings, KELIPS_SETTINGS });
  expect(today).toMatchObject({ peers: Object.fromEntries(peers), kelips: release.settings.kelips });
});

test("the settings that the release's server sends are understood", () => {
  const { settings } = pinned('signaling.json').welcome.got.payload;
  expect(unpackSettings(settings)).toMatchObject({ maxHolders: 4, pages: 'never', kelips: { partners: 2 } });
});
