// A `flower.js` holds one lookup. For the other build, `vite.client.config.ts` swaps in the file beside this one.
export { FLOWER as LOOKUP } from '../core/lookup/flower/protocol';
