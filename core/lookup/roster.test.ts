import { expect, it } from 'vitest';
import { seededRandom } from '../random';
import { makeKey } from './ring/keys';
import { Roster } from './roster';

const visitor = (key) => ({ key, member: false, stuck: false });
const member = (key) => ({ key, member: true, stuck: false });
const names = ({ ring }) => ring.map(({ peer }) => peer);

function rosterOf(keys) {
  const roster = new Roster(seededRandom(1));
  for (const key of keys) roster.introduce(`p${key}`, member(key));
  return roster;
}

it('has nobody for the first peer, and never introduces a peer to itself', () => {
  const roster = rosterOf([]);
  expect(roster.introduce('a', member(5))).toEqual({ ring: [], relays: [] });
  expect(roster.introduce('a', { key: 5, member: true, stuck: true })).toEqual({ ring: [], relays: [] });
});

it('gives the member at or before the key first, then the one before it and the one after', () => {
  const roster = rosterOf([40, 10, 50, 30, 20]);
  expect(names(roster.introduce('x', visitor(35))).slice(0, 3)).toEqual(['p30', 'p20', 'p40']);
  expect(names(roster.introduce('x', visitor(30)))[0]).toBe('p30');
});

it('wraps around both ends of the ring', () => {
  const roster = rosterOf([10, 20, 30, 40]);
  expect(names(roster.introduce('x', visitor(5))).slice(0, 3)).toEqual(['p40', 'p30', 'p10']);
  expect(names(roster.introduce('x', visitor(45))).slice(0, 3)).toEqual(['p40', 'p30', 'p10']);
});

it('gives at most four distinct members at a time, and in the end every one, so that split rings meet', () => {
  const roster = rosterOf(Array.from({ length: 20 }, (_, i) => i * 10));
  const answers = Array.from({ length: 300 }, () => names(roster.introduce('x', visitor(55))));
  expect(answers.every((answer) => answer.length <= 4 && new Set(answer).size === answer.length)).toBe(true);
  expect(new Set(answers.flat()).size).toBe(20);
});

it('lists a member at its latest key only, and not after it steps down or leaves', () => {
  const roster = rosterOf([10, 20, 30]);
  roster.introduce('p10', member(15));
  roster.introduce('p20', visitor(20));
  roster.remove('p30');
  roster.remove('stranger');
  expect(roster.introduce('x', visitor(0)).ring).toEqual([{ peer: 'p10', key: 15 }]);
});

it('lists all who claim one key, and removes the right one', () => {
  const roster = rosterOf([]);
  for (const peer of ['a', 'b', 'c']) roster.introduce(peer, member(7));
  roster.remove('a');
  expect(names(roster.introduce('x', visitor(7))).sort()).toEqual(['b', 'c']);
});

it('gives relays only to a peer that is stuck: a few recent peers of its own site that are still there', () => {
  const roster = rosterOf([]);
  const key = makeKey(1, 0);
  for (let i = 0; i < 40; i++) roster.introduce(`own${i}`, visitor(key));
  roster.introduce('foreign', visitor(makeKey(2, 0)));
  roster.remove('own39');
  expect(roster.introduce('x', visitor(key)).relays).toEqual([]);
  const answers = Array.from({ length: 100 }, () => roster.introduce('x', { ...visitor(key), stuck: true }).relays);
  expect(answers.every((relays) => relays.length === 3)).toBe(true);
  expect(new Set(answers.flat())).toEqual(new Set(Array.from({ length: 15 }, (_, i) => `own${24 + i}`)));
});

it("gives a census the site's own members only, and their number", () => {
  const keys = [1, 2, 3].flatMap((site) => [10, 20, 30].map((scale) => makeKey(site, 0, scale)));
  const roster = rosterOf(keys);
  const answer = roster.introduce('x', { ...member(makeKey(2, 0, 5)), census: true });
  expect(answer.ring.map(({ key }) => key)).toEqual([keys[5], keys[4], keys[3]]);
  expect(answer.siteMembers).toBe(4);
  expect(roster.introduce('y', { ...visitor(makeKey(4, 0)), census: true })).toMatchObject({
    ring: [],
    siteMembers: 0,
  });
});
