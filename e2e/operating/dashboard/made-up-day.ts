import type { CountName } from '../../../signaling-server/counts/tally';
import { History, HOUR_MS } from '../../../signaling-server/database/history';
import { inTransaction, openDatabase } from '../../../signaling-server/database/sqlite';

const ONLINE = [3, 4, 5, 5, 7, 10, 13, 16, 18, 17, 17, 15, 10, 9, 8, 7, 11, 16, 26, 38, 48, 58, 63, 50];
const FILES = {
  '/films/spring-walk.mp4': 0.34,
  '/annual-report.pdf': 0.16,
  '/pictures/the-mere.jpg': 0.1,
  '/pictures/long-acre.jpg': 0.07,
  '/pictures/caf%C3%A9.jpg': 0.06,
  '/fonts/serif.woff2': 0.04,
};

function hourOf(online: number): [CountName, number, string?][] {
  const bytes = online * 55e6;
  const peers = bytes * (0.3 + online / 200);
  const origin = bytes - peers;
  return [
    ['online', online],
    ['peers', peers],
    ['first:peers', 0.3 * peers],
    ['later:peers', 0.7 * peers],
    ['first:origin', 0.85 * origin],
    ['later:origin', 0.15 * origin],
    ['origin:first-view', 0.8 * origin],
    ['origin:no-holder', 0.12 * origin],
    ['origin:no-link', 0.08 * origin],
    ['notary', 4e6],
    ['signaling', online * 5e5],
    ['script', online * 4e5],
    ['links:opened', online * 41],
    ['links:failed', online * 7],
    ...Object.entries(FILES).map(([path, share]): [CountName, number, string] => ['peers', share * peers, path]),
  ];
}

/** Writes a day of made-up counts into a data folder, for pictures of the dashboard. */
export function writeMadeUpDay(dataDir: string, site: string): void {
  const database = openDatabase(dataDir);
  const history = new History(database);
  inTransaction(database, () => {
    for (const [hour, online] of ONLINE.entries()) {
      const counts = hourOf(online).map(([name, value, path = '']) => ({ site, name, path, value }));
      history.add(counts, Date.now() - (ONLINE.length - 1 - hour) * HOUR_MS);
    }
  });
  database.close();
}
