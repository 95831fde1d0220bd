import { expect, test } from 'vitest';
import { shop } from '../support/parts.js';

const stretchesOf = (made) =>
  made.rig.machine.passes.listing.flatMap(({ pass, stretches }) => stretches.map((one) => ({ pass, ...one })));

test('a stretch shows what the CNC reported on it, without the knob, and never the feed of the move before', () => {
  const plans = Object.fromEntries([1, 2, 3].map((part) => [part, { knob: 90 }]));
  const made = shop({
    sampleRate: 200,
    plans,
    cnc: (values) => ({ ...values, diameter: 30, z: -Math.round(made.lathe.seconds * 10) }),
    machine: { parts: { teach: 2 }, operations: [] },
  });
  made.make(3).restart('kill', 0);
  const stretches = stretchesOf(made);
  const [seat, collar] = stretches.filter(({ pass }) => pass === 4);
  // The pin's seat takes 3 s at 0.15 mm/rev and 2400 rev/min. Its collar is over before the control's 2 s of latency.
  expect(seat).toMatchObject({ feed: 0.15, diameter: 30, speed: Math.round(Math.PI * 30 * 2.4) });
  expect(seat.z[0]).toBeGreaterThan(seat.z[1]);
  expect(seat.z[1]).toBeLessThan(0);
  expect(collar.feed).toBeUndefined();
  expect(stretches.filter(({ finishing }) => finishing)).toEqual([seat, collar]);
});
