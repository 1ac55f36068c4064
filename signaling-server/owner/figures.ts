import type { CountName } from '../counts/tally';

/** Bytes as the origin sends them, so compressed where it compresses. */
export interface Figures {
  peersBytes: number;
  originBytes: number;
  notaryBytes: number;
  /** What the origin sent to mirrors. */
  mirrorBytes: number;
  signalingBytes: number;
  scriptBytes: number;
  /** `peersBytes` less the four costs. It may be negative. */
  savedBytes: number;
}

export type ViewBytes = Pick<Figures, 'peersBytes' | 'originBytes'>;

/** `unknown`: reported by a flower.js, or counted by a server, that did not tell views apart. */
export type Views = Record<'first' | 'later' | 'unknown', ViewBytes>;

export type Sums = ReadonlyMap<CountName, number>;

export function figuresOf(sums: Sums): Figures {
  const sum = (name: CountName): number => sums.get(name) ?? 0;
  const originBytes = [...sums].reduce((all, [name, bytes]) => (name.startsWith('origin:') ? all + bytes : all), 0);
  return {
    peersBytes: sum('peers'),
    originBytes,
    notaryBytes: sum('notary'),
    mirrorBytes: sum('mirror'),
    signalingBytes: sum('signaling'),
    scriptBytes: sum('script'),
    savedBytes: sum('peers') - sum('notary') - sum('mirror') - sum('signaling') - sum('script'),
  };
}

export function viewsOf(sums: Sums): Views {
  const bytesIn = (view: 'first' | 'later'): ViewBytes => ({
    peersBytes: sums.get(`${view}:peers`) ?? 0,
    originBytes: sums.get(`${view}:origin`) ?? 0,
  });
  const [all, first, later] = [figuresOf(sums), bytesIn('first'), bytesIn('later')];
  const rest = (field: keyof ViewBytes): number => all[field] - first[field] - later[field];
  return { first, later, unknown: { peersBytes: rest('peersBytes'), originBytes: rest('originBytes') } };
}
