import { expect, test } from 'vitest';
import { SampleClock } from '../../src/devices/sources/sample-clock.js';

/** Blocks of 16 samples from a device at `rate`, stamped as if at 1000 a second. Returns the last stamp's error in ms. */
function stream(seconds: number, rate: number, wallStep: (t: number) => number = () => 0) {
  const clock = new SampleClock(1000);
  let [last, error] = [-Infinity, 0];
  for (let first = 0; first < seconds * rate; first += 16) {
    const steadyMs = (1000 * (first + 16)) / rate + ((first * 7) % 5);
    const wallMs = 1.8e12 + steadyMs + wallStep(steadyMs / 1000);
    const startMs = clock.stamp(first, first + 16, wallMs, steadyMs);
    if (startMs <= last) throw new Error('time stepped backwards');
    [last, error] = [startMs + 15 * clock.periodMs, startMs + 16 * clock.periodMs - wallMs];
  }
  return { clock, error };
}

test.for([995, 1000.1, 1005])('follows a device that runs at %d for an hour', (rate) => {
  const { clock, error } = stream(3600, rate);
  expect(Math.abs(error)).toBeLessThan(70);
  expect(clock.flags).toEqual([]);
});

test('a wrong sampleRate is flagged with the real one', () => {
  expect(stream(30, 500).clock).toMatchObject({ flags: ['rate-mismatch'], measuredRate: expect.closeTo(500, 0) });
});

test('steps forward with the wall clock', () => {
  expect(Math.abs(stream(20, 1000, (t) => (t > 10 ? 3_600_000 : 0)).error)).toBeLessThan(20);
});

test('never steps back with the wall clock: it says so, and crawls until the wall has caught up', () => {
  const back = (t: number) => (t > 10 ? -600_000 : 0);
  expect(stream(60, 1000, back).clock.flags).toEqual(['clock-ahead']);
  expect(Math.abs(stream(1200, 1000, back).error)).toBeLessThan(50);
});
