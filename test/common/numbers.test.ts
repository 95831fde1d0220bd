import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isoTime, median } from '../../src/common/numbers.js';

test('the median is the middle of the built-in sort, at any length', () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: 1 }));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 100, size: 'max' }), (values) => {
      const sorted = Float64Array.from(values).sort();
      const [lower, upper] = [sorted[(values.length - 1) >> 1], sorted[values.length >> 1]];
      expect(median(values)).toBe(values.length % 2 ? upper : (lower + upper) / 2);
    }),
    { numRuns: 1000 },
  );
});

test('times are written as Date writes them, in whatever order they come', () => {
  const steps = fc.array(fc.double({ min: -70_000, max: 70_000, noNaN: true }));
  fc.assert(
    fc.property(fc.constantFrom(0, 1e12, Date.UTC(2027, 0), -1e14, 1e15), steps, (start, offsets) => {
      for (const ms of offsets) expect(isoTime(start + ms)).toBe(new Date(start + ms).toISOString());
    }),
  );
  expect(() => isoTime(NaN)).toThrow(RangeError);
});
