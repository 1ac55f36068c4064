import { test } from '../harness/test';
import { testBehind } from './behind-web-server';
import { startApache, startCaddy } from './web-servers';

test.describe('Apache', () => void testBehind(startApache));
test.describe('Caddy', () => void testBehind(startCaddy));
