/**
 * Browser tests that `npm test` leaves out, to keep it short. Others of their kind, or unit tests of the same machines,
 * stay in it. `npm run test:thorough` runs these.
 */
export const THOROUGH = [
  'bad-peers/floods',
  'demo/firefox',
  'demo/looks',
  'demo/panel',
  'demo/stock-browser',
  'demo/story',
  'downloads/firefox',
  'downloads/interruptions',
  'first-view/video',
  'installing/demo',
  'lifecycle/long-lived',
  'mirror/cluster',
  'mirror/firefox',
  'operating/redis',
  'sharing/continuity',
  'sharing/kelips',
  'transparency/media',
]
  .map((name) => `${name}.spec`)
  .join('|');
