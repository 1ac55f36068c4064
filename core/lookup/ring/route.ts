import { baseKey, clockwise, type Key, type RingContact, siteOf } from './keys';

export function least<T>(items: Iterable<T>, cost: (item: T) => number): T | undefined {
  let best: T | undefined;
  let lowest = Number.POSITIVE_INFINITY;
  for (const item of items) {
    const value = cost(item);
    if (value >= lowest) continue;
    best = item;
    lowest = value;
  }
  return best;
}

/** Chord's local lookup: the contact at the key, or last before it. Of two at one key, the earlier in the list. */
export const closestPreceding = <C extends RingContact>(contacts: C[], key: Key): C | undefined =>
  least(contacts, (contact) => clockwise(contact.key, key));

/** The directory peer whose overlay the key lies in, if its locality has one there. */
export function ownerOf<C extends RingContact>(contacts: C[], key: Key): C | undefined {
  const preceding = closestPreceding(contacts, key);
  return preceding && preceding.key <= key && preceding.key >= baseKey(key) ? preceding : undefined;
}

/** Flower-CDN algorithm 2: with no owner, the numerically closest directory peer of the same site stands in. */
export const responsibleFor = <C extends RingContact>(contacts: C[], key: Key): C | undefined =>
  ownerOf(contacts, key) ??
  least(
    contacts.filter((contact) => siteOf(contact.key) === siteOf(key)),
    (contact) => Math.abs(contact.key - key - 0.25),
  );
