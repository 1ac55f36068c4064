import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CHUNK_BYTES } from '../protocol/record';
import { DEFAULT_SETTINGS } from '../protocol/settings';
import { Holders } from './holders';
import { Patience } from './patience';
import { TransferTestbed } from './testbed';
import { Transfers } from './transfers';

const SMALL = 3 * CHUNK_BYTES;
const LARGE = 100 * CHUNK_BYTES;

function withHolders(...traits) {
  const bed = new TransferTestbed();
  return { bed, holders: traits.map((each) => bed.addHolder(each)) };
}

describe('which chunk from which holder', () => {
  it('asks for each chunk once, and of all the holders of a large file', () => {
    const { bed, holders } = withHolders({}, {}, {});
    expect(bed.read(LARGE)).toMatchObject({ peerBytes: LARGE, because: undefined });
    expect(holders.flatMap(({ asked }) => asked).sort((a, b) => a - b)).toEqual([...Array(100).keys()]);
    for (const { asked } of holders) expect(asked.length).toBeGreaterThan(25);
  });

  it('asks a quick holder for more than a slow one', () => {
    const { bed, holders } = withHolders({ bytesPerMs: 400 }, { bytesPerMs: 2_000 });
    expect(bed.read(LARGE).peerBytes).toBe(LARGE);
    expect(holders[1].asked.length).toBeGreaterThan(3 * holders[0].asked.length);
  });

  it('puts a file together from holders that each have half', () => {
    const half = (parity) => ({ answer: ({ index }) => (index % 2 === parity ? 'sends' : 'lacks') });
    expect(withHolders(half(0), half(1)).bed.read(10 * CHUNK_BYTES).peerBytes).toBe(10 * CHUNK_BYTES);
  });

  it.each(['corrupts', 'ignores', 'busy', 'lacks'])('gets all from a good holder beside one that %s', (answer) => {
    expect(withHolders({ answer: () => answer }, {}).bed.read(SMALL).peerBytes).toBe(SMALL);
  });

  it('goes on over a new link after a click', () => {
    const { bed } = withHolders({});
    bed.network.clock.after(600, () => bed.visitor.click(130));
    expect(bed.read(15 * CHUNK_BYTES).peerBytes).toBe(15 * CHUNK_BYTES);
  });

  it('does not ask again for what a guess has brought', () => {
    const { bed, holders } = withHolders({});
    bed.read(SMALL, 'speculative');
    expect(bed.read(SMALL)).toMatchObject({ peerBytes: SMALL, tookMs: 0 });
    expect(holders[0].asked).toEqual([0, 1, 2]);
  });

  it('leaves a file to the origin under the hybrid-delivery paper’s thresholds, where ours would ask', () => {
    const firstActions = (thresholds?) => {
      const machine = new Transfers(DEFAULT_SETTINGS, thresholds);
      const file = { object: 1, version: 'a', size: SMALL };
      const terms = { file, first: 0, last: 2, urgency: 'normal', sinceMs: 0, holds: () => false };
      const inputs = [
        { type: 'linked', peer: 'a', rttMs: 50 },
        { type: 'open', read: 0, terms },
        { type: 'need', read: 0, index: 0 },
        { type: 'found', request: 0, holders: ['a'], via: 'view' },
        { type: 'found', request: 1, holders: [], via: 'view' },
      ];
      return inputs.flatMap((input) => machine.handle(input, 0)).map(({ type }) => type);
    };
    expect(firstActions()).toContain('ask');
    const paper = firstActions({ minHolders: 2, minNear: 1, plentyNear: 4, minShare: 0.5 });
    expect(paper).toContain('step');
    expect(paper).not.toContain('ask');
  });
});

describe('the reason for going to the origin', () => {
  it.each([
    ['no-holder', 'nobody has the file', []],
    ['no-holder', 'the holder has lost it', [{ answer: () => 'lacks' }]],
    ['no-holder', 'the holder has given its share', [{ answer: () => 'busy' }]],
    ['no-link', 'the holder cannot be linked to', [{ isReachable: false }]],
    ['too-slow', 'the holder says nothing', [{ answer: () => 'ignores' }]],
    ['too-slow', 'the holder trickles', [{ bytesPerMs: 20 }]],
    ['bad-chunk', 'the holder lies', [{ answer: () => 'corrupts' }]],
    ['bad-chunk', 'one lies and another says nothing', [{ answer: () => 'ignores' }, { answer: () => 'corrupts' }]],
  ])('is %s if %s', (because, _, traits) => {
    expect(withHolders(...traits).bed.read(SMALL)).toMatchObject({ because, peerBytes: 0, isRead: false });
  });

  it.each([
    ['no-link', { isReachable: false }],
    ['bad-chunk', { answer: () => 'corrupts' }],
  ])('stays %s for the next file, which does not wait', (because, traits) => {
    const { bed } = withHolders(traits);
    bed.read(SMALL);
    bed.network.clock.advance(20_000);
    const next = bed.read(SMALL, 'normal', 2);
    expect(next.because).toBe(because);
    expect(next.tookMs).toBeLessThan(50);
  });
});

describe('patience', () => {
  it.each([400, 800, 1_600])('waits %i ms for a link that does not open, and no longer', (firstByteMs) => {
    const bed = new TransferTestbed({ firstByteMs });
    bed.addHolder({ isReachable: false });
    const { tookMs } = bed.read(SMALL);
    expect(tookMs).toBeGreaterThanOrEqual(firstByteMs);
    expect(tookMs).toBeLessThan(firstByteMs + 100);
  });

  it('waits for no link when the file blocks rendering, but uses one that is open', () => {
    const { bed } = withHolders({});
    expect(bed.read(SMALL, 'blocking')).toMatchObject({ because: 'no-link', tookMs: 0 });
    bed.read(SMALL, 'normal', 2);
    expect(bed.read(SMALL, 'blocking', 3).peerBytes).toBe(SMALL);
  });

  it('learns from one file that no link opens, and then waits for no other holder', () => {
    const { bed } = withHolders({ isReachable: false });
    expect(bed.read(SMALL).tookMs).toBeGreaterThan(DEFAULT_SETTINGS.firstByteMs);
    bed.addHolder({ isReachable: false });
    expect(bed.read(SMALL, 'normal', 2)).toMatchObject({ because: 'no-link', tookMs: 0 });
  });

  it('does not wait at all if a dial has been stuck since the visitor came', () => {
    const { bed } = withHolders({ isReachable: false });
    bed.downloader.feed({ type: 'progress', peer: 'directory' });
    bed.network.clock.advance(2_000);
    expect(bed.read(SMALL)).toMatchObject({ because: 'no-link', tookMs: 0 });
  });

  it('uses peers again once a link has opened after all', () => {
    const { bed } = withHolders({ isReachable: false });
    bed.read(SMALL);
    bed.addHolder({});
    bed.read(SMALL, 'speculative', 2);
    expect(bed.read(SMALL, 'normal', 3).peerBytes).toBe(SMALL);
  });

  it('waits longer for a far holder on a guess than on a request', () => {
    expect(withHolders({ delayMs: 150 }).bed.read(SMALL).because).toBe('no-link');
    expect(withHolders({ delayMs: 150 }).bed.read(SMALL, 'speculative').peerBytes).toBe(SMALL);
  });
});

describe('in a crowd', () => {
  /** The only holder asked for the file a moment before us, and has it after three seconds. */
  function readBehindLeader(scriptMs, readyAtMs = 3_000) {
    const bed = new TransferTestbed();
    bed.addHolder({ answer: () => (bed.network.clock.nowMs < readyAtMs ? 'lacks' : 'sends') });
    bed.downloader.feed({ type: 'script-timed', bytes: 35_000, ms: scriptMs });
    return bed.read(15 * CHUNK_BYTES);
  }

  it('waits for a holder that is still fetching, but only if the origin is overloaded', () => {
    expect(readBehindLeader(1_500).peerBytes).toBe(15 * CHUNK_BYTES);
    expect(readBehindLeader(600)).toMatchObject({ because: 'no-holder', tookMs: expect.toSatisfy((ms) => ms < 800) });
  });

  it('gives up on it within ten times the usual patience', () => {
    const { because, tookMs } = readBehindLeader(30_000, Number.POSITIVE_INFINITY);
    expect(because).toBe('no-holder');
    expect(tookMs).toBeLessThan(11 * DEFAULT_SETTINGS.firstByteMs);
  });

  it('keeps to a slow holder up to the last chunk, while the origin is slower still', () => {
    const { bed } = withHolders({ bytesPerMs: 50 });
    bed.downloader.feed({ type: 'script-timed', bytes: 47_000, ms: 3_000 });
    expect(bed.read(4 * CHUNK_BYTES).peerBytes).toBe(4 * CHUNK_BYTES);
  });

  it('sends the first who asks to the origin at once', () => {
    const { bed } = withHolders();
    bed.downloader.feed({ type: 'script-timed', bytes: 35_000, ms: 5_000 });
    expect(bed.read(SMALL)).toMatchObject({ because: 'no-holder', tookMs: 0 });
  });
});

describe('the origin', () => {
  it('finishes a large file whose holder leaves halfway, and what peers sent counts', () => {
    const { bed, holders } = withHolders({});
    bed.network.clock.after(2_500, () => holders[0].peer.unplug());
    const { peerBytes, isRead, because } = bed.read(LARGE);
    expect({ isRead, because }).toEqual({ isRead: true, because: expect.any(String) });
    expect(peerBytes / LARGE).toBeCloseTo(0.4, 1);
  });

  it('sends only the chunk that the holder lacks', () => {
    const { bed } = withHolders({ answer: ({ index }) => (index === 50 ? 'lacks' : 'sends') });
    expect(bed.read(LARGE).peerBytes).toBe(LARGE - CHUNK_BYTES);
  });

  it('is never asked on a guess', () => {
    const { bed } = withHolders({ answer: ({ index }) => (index === 50 ? 'lacks' : 'sends') });
    expect(bed.read(LARGE, 'speculative').isRead).toBe(false);
  });

  it('is asked again after a fault, later each time and never sooner than it says, five times at most', () => {
    const machine = new Transfers(DEFAULT_SETTINGS);
    const terms = { file: { object: 1, version: 'a', size: LARGE }, first: 0, last: 99, urgency: 'normal', sinceMs: 0 };
    machine.handle({ type: 'open', read: 0, terms: { ...terms, holds: (index) => index < 10 } }, 0);
    const stepAfter = (originFault?) => {
      const actions = machine.handle({ type: 'need', read: 0, index: 10, originFault }, 0);
      const find = actions.find(({ type }) => type === 'find');
      if (find) actions.push(...machine.handle({ type: 'found', request: find.request, holders: [] }, 0));
      const { step } = actions.find(({ type }) => type === 'step');
      return step.afterMs ?? step.because;
    };
    expect(stepAfter()).toBe(0);
    const steps = [0, 0, 3_000, 0, 99_000, 0].map((retryAfterMs) => stepAfter({ retryAfterMs }));
    expect(steps).toEqual([250, 500, 3_000, 2_000, 10_000, 'origin-failed']);
  });
});

it('ends every read, takes nothing from a liar and leaves nothing wanted, whatever holders do', () => {
  const holder = fc.record({
    delayMs: fc.integer({ min: 1, max: 200 }),
    bytesPerMs: fc.integer({ min: 10, max: 5_000 }),
    isReachable: fc.boolean(),
    answers: fc.array(fc.constantFrom('sends', 'sends', 'lacks', 'busy', 'corrupts', 'ignores'), { minLength: 1 }),
    event: fc.tuple(fc.constantFrom('stay', 'click', 'close', 'unplug'), fc.nat(3_000)),
  });
  const read = fc.tuple(
    fc.integer({ min: 1, max: LARGE }),
    fc.constantFrom('speculative', 'blocking', 'normal', 'media'),
  );
  const holds = (holders, reads) => {
    const bed = new TransferTestbed();
    const honest = new Set();
    for (const { answers, event, ...traits } of holders) {
      const answer = ({ file, index }) => {
        const chosen = answers[index % answers.length];
        if (chosen === 'sends') honest.add(`${file.object} ${index}`);
        return chosen;
      };
      const { peer } = bed.addHolder({ ...traits, answer });
      bed.network.clock.after(event[1], () => peer[event[0]]?.(130));
    }
    reads.forEach(([size, urgency], object) => {
      const { chunks, peerBytes, because } = bed.read(size, urgency, object);
      expect([...chunks].filter((index) => !honest.has(`${object} ${index}`))).toEqual([]);
      expect(peerBytes === size).toBe(because === undefined);
      expect(bed.downloader.machine.handle({ type: 'timer', name: 'tick' }, bed.network.clock.nowMs)).toEqual([]);
    });
  };
  fc.assert(fc.property(fc.array(holder, { maxLength: 5 }), fc.array(read, { minLength: 1, maxLength: 3 }), holds), {
    seed: 1,
    numRuns: 400,
  });
});

describe('a distant holder', () => {
  const distant = (bytesPerMs: number) => withHolders({ delayMs: 75, bytesPerMs }).bed.read(6_400_000);

  it('is not given up on for the round trips before its first bytes', () => {
    expect(distant(1_170)).toMatchObject({ peerBytes: 6_400_000 });
  });

  it('is asked for enough at a time to fill its uplink', () => {
    expect(distant(2_500).tookMs - 6_400_000 / 2_500).toBeLessThan(1_000);
  });

  it('need not reach the rate for large files in its slow start, but must afterwards', () => {
    const context = { nowMs: 0, settings: DEFAULT_SETTINGS };
    const patience = new Patience(context);
    const holders = new Holders({ object: 1, version: 'a', size: 6_400_000 }, 'normal');
    const verdicts = [1_600, 3_200].map((nowMs) => {
      context.nowMs = nowMs;
      patience.onProgress('a', 1_000_000);
      return patience.closeWindow(150)?.(holders);
    });
    expect(verdicts).toEqual([false, true]);
  });

  it('is given up on all the same if it is slow', () => {
    expect(distant(400)).toMatchObject({ because: 'too-slow' });
  });
});
