export { KELIPS as LOOKUP } from '../core/lookup/kelips/protocol';
