import { expect, it } from 'vitest';
import { conditionalHeaders } from './conditions';

it("asks by tag if it can, in both of Apache's forms, and else by date", () => {
  expect(conditionalHeaders('"a-gzip"', 'Monday')).toEqual({ 'If-None-Match': '"a-gzip", "a"' });
  expect(conditionalHeaders(undefined, 'Monday')).toEqual({ 'If-Modified-Since': 'Monday' });
});
