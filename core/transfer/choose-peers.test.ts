import { describe, expect, it } from 'vitest';
import { choosePeers, PRODUCT_THRESHOLDS } from './choose-peers';

const PAPER = { minHolders: 25, minNear: 5, plentyNear: 26, minShare: 0.75 };
const holders = (count, near, share) => Array.from({ length: count }, () => ({ near, share }));

describe('with the paper’s thresholds', () => {
  it('leaves a file with few holders to the origin', () => {
    expect(choosePeers(holders(24, true, 1), PAPER)).toBe(false);
    expect(choosePeers(holders(25, true, 1), PAPER)).toBe(true);
  });

  it('leaves a file with few near holders to the origin', () => {
    expect(choosePeers([...holders(30, false, 1), ...holders(4, true, 1)], PAPER)).toBe(false);
    expect(choosePeers([...holders(30, false, 1), ...holders(5, true, 1)], PAPER)).toBe(true);
  });

  it('chooses plenty of near holders however little they hold', () => {
    expect(choosePeers(holders(25, true, 0.1), PAPER)).toBe(false);
    expect(choosePeers(holders(26, true, 0.1), PAPER)).toBe(true);
  });

  it('otherwise goes by the third quartile of the near holders alone', () => {
    const far = holders(30, false, 1);
    expect(choosePeers([...far, ...holders(2, true, 1), ...holders(6, true, 0.75)], PAPER)).toBe(false);
    expect(choosePeers([...far, ...holders(3, true, 1), ...holders(5, true, 0.75)], PAPER)).toBe(true);
  });
});

describe('with the product’s thresholds', () => {
  it('chooses one holder, even a far one that has only begun', () => {
    expect(choosePeers(holders(1, false, 0), PRODUCT_THRESHOLDS)).toBe(true);
  });

  it('leaves a file with no holder to the origin', () => {
    expect(choosePeers([], PRODUCT_THRESHOLDS)).toBe(false);
  });
});
