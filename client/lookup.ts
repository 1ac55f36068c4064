// A `flower.js` has room for one lookup. `vite.client.config.ts` puts another here for the other build.
export { FLOWER as LOOKUP } from '../core/flower/protocol';
