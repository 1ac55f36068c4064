import { describe, expect, it } from 'vitest';
import { TRIAL } from '../../core/allowance';
import { MAX_SCRIPT_BYTES } from '../../core/install';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { seededRandom } from '../../core/random';
import { estimateSaving } from './estimate';
import { drawVisits } from './round';
import { chooseScenes } from './sampling';
import { Traffic } from './traffic';
import { findVisits } from './visits';

const MB = 1_000_000;
const TOO_LARGE = DEFAULT_SETTINGS.maxDownloadBytes + 1;

/** A page, and a picture of 1 MB for each further name. */
function view(address, atS, [page, ...files], changes = {}) {
  const common = { address, atS, host: '', method: 'GET', status: 200, agent: '', device: 'computer', ...changes };
  return [
    { ...common, path: page, bytes: 1_000, referrerPath: changes.from ?? '' },
    ...files.map((path) => ({ bytes: MB, ...common, path, referrerPath: page })),
  ];
}

function trafficOf(entries) {
  const traffic = new Traffic();
  for (const entry of entries.flat()) traffic.add(entry);
  return traffic;
}

const replay = (entries, assumptions = {}) =>
  estimateSaving(
    trafficOf(entries),
    { stayS: 1, blockedShare: 0, network: 'internet', mirrors: 0, ...assumptions },
    0,
    () => undefined,
  );

/** Has a file from second 0, and is still there at second 100. */
const holder = (changes?, file = '/p.jpg') => [
  ...view('a', 0, ['/p', file], changes),
  ...view('a', 100, ['/end'], { ...changes, from: '/p' }),
];
const asker = (changes = {}, file = '/p.jpg', atS = 30) => [
  ...view('b', atS, ['/'], changes),
  ...view('b', atS + 20, ['/p', file], { ...changes, from: '/' }),
];

it('takes a later view from a visitor who is online, and charges the script, the notary and signaling', () => {
  const { sources, costs, savedBytes, files, online } = replay([holder(), asker()]);
  expect(sources).toMatchObject({ firstViews: MB, pages: 4_000, noHolder: 0 });
  expect(sources.peers).toBeGreaterThan(0.6 * MB);
  expect(sources.peers + sources.missed).toBeCloseTo(MB, -1);
  expect(costs.script).toBeGreaterThan(40_000);
  expect(costs.notary).toBeGreaterThan(MB);
  expect(costs.signaling).toBeGreaterThan(12_000);
  expect(savedBytes).toBe(sources.peers - costs.script - costs.notary - costs.signaling);
  expect(files).toEqual([{ path: '/p.jpg', bytes: MB, peerBytes: sources.peers }]);
  expect(online.peak).toBe(2);
});

it.each([
  ['a first view', [holder(), view('b', 50, ['/p', '/p.jpg'])], { firstViews: 2 * MB }],
  ['a holder that is a phone', [holder({ device: 'phone' }), asker()], { noHolder: MB }],
  ['a holder that has left', [holder(), asker({}, '/p.jpg', 500)], { noHolder: MB }],
  ['another version', [holder(), asker({}, '/p.jpg?v=2')], { noHolder: MB }],
  ['another site', [holder({ host: 'x' }), asker({ host: 'y' })], { noHolder: MB }],
  ['a bot', [holder(), asker({ device: 'bot' })], { bots: MB + 2_000 }],
  ['a reader of robots.txt', [holder(), view('b', 1, ['/robots.txt']), asker()], { bots: MB + 3_000 }],
  ['what is no static file', [holder({}, '/d.json'), asker({}, '/d.json')], { pages: 2 * MB + 4_000 }],
  ['a file linked from elsewhere', [holder(), view('b', 50, ['/x', '/p.jpg']).slice(1)], { noPage: MB }],
  [
    'a download that is larger than the settings allow',
    [holder({ bytes: TOO_LARGE }, '/a.zip'), asker({ bytes: TOO_LARGE }, '/a.zip')],
    { tooLarge: TOO_LARGE },
  ],
  [
    'a call that a script makes in the first view',
    [
      holder(),
      view('b', 49, ['/p']),
      view('b', 50, ['/api'], { from: '/p' }),
      view('b', 50, ['/p', '/p.jpg']).slice(1),
    ],
    { firstViews: 2 * MB },
  ],
])('saves nothing on %s', (_, entries, sources) => {
  expect(replay(entries).sources).toMatchObject({ peers: 0, ...sources });
});

it('takes a first view from peers under the inline tag, its styles too, and charges the tag for each page', () => {
  const { sources, costs, inlineTag } = replay([holder({}, '/s.css'), view('b', 50, ['/p', '/s.css'])], { stayS: 30 });
  expect(sources.peers).toBe(0);
  expect(inlineTag.sources).toMatchObject({ firstViews: 0, noHolder: MB });
  expect(inlineTag.sources.peers).toBeGreaterThan(0.6 * MB);
  // Only now is there a saving, and with it the notary's download of flower.js.
  expect(inlineTag.costs.script - costs.script).toBe(3 * 1_500 + MAX_SCRIPT_BYTES);
});

it('takes a download from a visitor who has it', () => {
  const file = [{ bytes: 5 * MB }, '/a.zip'];
  const { sources } = replay([holder(...file), asker(...file)], { stayS: 60, network: 'local' });
  expect(sources.peers).toBe(5 * MB);
});

it('takes all parts of a video on the landing page from peers, but only under the inline tag', () => {
  const watch = (address, atS) => [
    view(address, atS, ['/', '/v.mp4'], { status: 206 }),
    view(address, atS + 10, ['/', '/v.mp4'], { status: 206 }).slice(1),
  ];
  const { sources, inlineTag } = replay([...watch('a', 0), ...watch('b', 30)], { stayS: 600 });
  expect(sources).toMatchObject({ peers: 0, firstViews: 4 * MB });
  expect(inlineTag.sources.peers).toBeGreaterThan(1.4 * MB);
});

describe('on a quiet site', () => {
  /** Visitors who never meet, until the trial is over. */
  const trial = Array.from({ length: TRIAL.visits }, (_, i) => view(`t${i}`, 1_000 * i, ['/', '/logo.png']));
  const meeting = (count, atS, file) =>
    Array.from({ length: count }, (_, i) => [
      ...view(`${file}${i}`, atS + 5 * i, ['/p', file]),
      ...view(`${file}${i}`, atS + 100, ['/end'], { from: '/p' }),
    ]);
  const meetings = (count) => Array.from({ length: 20 }, (_, i) => meeting(count, 1e5 + 1_000 * i, `/${i}.jpg`)).flat();

  it('the notary downloads next to nothing for those who meet, and what it leaves is not shared', () => {
    const { costs, sources } = replay([...trial, ...meetings(2)]).inlineTag;
    expect(costs.notary).toBeLessThan(1.1 * MB);
    expect(sources.noRecord).toBe(19 * MB);
  });

  it('a crowd has every file vouched for', () => {
    const { costs, sources } = replay([...trial, ...meetings(8)]).inlineTag;
    expect(costs.notary).toBeGreaterThan(20 * MB);
    expect(sources.peers).toBeGreaterThan(80 * MB);
  });

  it.each([1, 3])('%i mirrors serve visitors who never meet, and each is filled once', (mirrors) => {
    const { costs, sources, savedBytes } = replay(trial, { mirrors, stayS: 30 }).inlineTag;
    expect(costs.mirrors).toBe(mirrors * MB);
    expect(sources.noHolder).toBe(mirrors * MB);
    expect(sources.peers).toBeGreaterThan(40 * MB);
    expect(savedBytes).toBe(sources.peers - costs.script - costs.notary - costs.signaling - costs.mirrors);
  });

  it('a mirror that no router can reach saves nothing', () => {
    expect(replay(trial, { mirrors: 1, blockedShare: 1 }).inlineTag.sources.peers).toBe(0);
  });
});

it('saves nothing where no pair can connect', () => {
  expect(replay([holder(), asker()], { blockedShare: 1 }).sources).toMatchObject({ peers: 0, missed: MB });
});

it('saves more the longer visitors stay after their last request', () => {
  const entries = [view('a', 0, ['/p', '/p.jpg']), asker()];
  expect(replay(entries, { stayS: 1 }).sources.peers).toBeLessThan(0.1 * MB);
  expect(replay(entries, { stayS: 600 }).sources.peers).toBeGreaterThan(0.6 * MB);
});

it("serves from a returning visitor's store, and charges it no second script", () => {
  const back = [...view('a', 5_000, ['/']), ...view('a', 5_100, ['/end'], { from: '/' })];
  const { sources, costs, visits } = replay([holder(), back, asker({}, '/p.jpg', 5_030)]);
  expect(visits).toBe(3);
  expect(sources.peers).toBeGreaterThan(0.6 * MB);
  // Two visitors' and the notary's.
  expect(costs.script).toBeGreaterThan(3 * MAX_SCRIPT_BYTES);
  expect(costs.script).toBeLessThan(3 * MAX_SCRIPT_BYTES + 10_000);
});

it('tells two browsers at one address apart, since a browser does not download a file twice', () => {
  const entries = [
    view('a', 0, ['/', '/logo.png']),
    view('a', 5, ['/', '/logo.png']),
    view('a', 9, ['/b'], { from: '/' }),
  ];
  expect(findVisits(trafficOf(entries)).visits.map(({ requests }) => requests.length)).toEqual([2, 3]);
});

it.each([
  [
    'land on a page with no files, and type the next URL',
    [view('a', 0, ['/']), view('a', 3, ['/p', '/p.jpg']), view('a', 9, ['/']), view('a', 12, ['/p', '/p.jpg'])],
    [3, 3],
  ],
  [
    'land there together, and click',
    [0, 0, 0].flatMap((atS, i) => [view('a', atS, ['/']), view('a', 4 + 3 * i, ['/p', '/p.jpg'], { from: '/' })]),
    [3, 3, 3],
  ],
  [
    'land on different pages',
    [view('a', 0, ['/p', '/p.jpg']), view('a', 9, ['/']), view('a', 12, ['/p', '/p.jpg'], { from: '/' })],
    [2, 3],
  ],
  [
    'open the same pages in the same seconds',
    [0, 0].flatMap(() => [view('a', 0, ['/', '/logo.png']), view('a', 5, ['/p', '/p.jpg'], { from: '/' })]),
    [4, 4],
  ],
  [
    'type URLs in turn',
    [
      ...[0, 3].map((atS) => view('a', atS, ['/', '/logo.png'])),
      ...[6, 9].map((atS) => view('a', atS, ['/p', '/p.jpg'])),
    ],
    [4, 4],
  ],
  [
    'are only one, who goes back to the start',
    [view('a', 0, ['/']), view('a', 3, ['/p', '/p.jpg']), view('a', 9, ['/'])],
    [4],
  ],
])('finds the visits of browsers that look alike and %s', (_, entries, lengths) => {
  const { visits } = findVisits(trafficOf(entries));
  expect(visits.map(({ requests }) => requests.length)).toEqual(lengths);
  expect(visits.flatMap(({ requests }) => requests).filter(({ answer }) => answer === 'again')).toEqual([]);
});

it.each([
  ['one browser', [], 'again'],
  ['either of two that look alike', [view('a', 1, ['/', '/logo.png'])], 'whole'],
])('judges a second download by %s', (_, others, answer) => {
  const clicks = [view('a', 5, ['/p', '/p.jpg'], { from: '/' }), view('a', 9, ['/q', '/p.jpg'], { from: '/p' })];
  const { visits } = findVisits(trafficOf([view('a', 0, ['/', '/logo.png']), ...others, ...clicks]));
  expect(visits.flatMap(({ requests }) => requests).find(({ file, atS }) => file && atS === 9).answer).toBe(answer);
});

it('follows quick visitors in a log with no referrers', () => {
  const visit = (atS) => [view('a', atS, ['/', '/logo.png']), view('a', atS + 1, ['/p.html', '/p.jpg'])];
  const entries = [...visit(0), ...visit(3)].flat().map((entry) => ({ ...entry, referrerPath: '' }));
  expect(findVisits(trafficOf(entries)).visits.map(({ requests }) => requests.length)).toEqual([4, 4]);
});

it('does not take a whole log with one client for a crawler', () => {
  const entries = [view('a', 0, ['/robots.txt']), view('a', 1, ['/', '/logo.png']), view('a', 5, ['/', '/logo.png'])];
  expect(findVisits(trafficOf(entries)).visits).toHaveLength(2);
});

it('simulates only a bounded sample of a busy log', () => {
  const entries = Array.from({ length: 40_000 }, (_, i) => view(`${i}`, i >> 6, ['/', '/a.jpg']));
  const { visits } = findVisits(trafficOf(entries));
  const random = seededRandom(1);
  drawVisits(visits, { stayS: 30, network: 'internet', mirrors: 0 }, random);
  const scenes = chooseScenes(visits, 0, () => 1, random);
  expect(scenes.length).toBeGreaterThan(5);
  expect(Math.max(...scenes.map((scene) => scene.visits.length))).toBeLessThan(2_000);
});
