import { expect, test } from 'vitest';
import { withoutTracking } from './tracking';

test.each([
  ['/news/?utm_source=mail&utm_campaign=May%202', '/news/'],
  ['/?p=7&fbclid=IwAR0', '/?p=7'],
  ['/?gclid=1&b=%7e+&a', '/?b=%7e+&a'],
  ['/find?q=utm_source&my_gclid=1', '/find?q=utm_source&my_gclid=1'],
  ['/utm_source=1?', '/utm_source=1?'],
])('%s is the page %s', (path, page) => {
  expect(withoutTracking(path)).toBe(page);
});
