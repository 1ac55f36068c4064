export { KELIPS as LOOKUP } from '../core/kelips/protocol';
