// A `flower.js` has room for one lookup. For the other build, `vite.client.config.ts` swaps in `lookup-kelips.ts`.
export { FLOWER as LOOKUP } from '../core/flower/protocol';
