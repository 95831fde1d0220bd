import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { bench } from '../support/pipeline.js';

const LIMITED = { limits: { force: 500 } };
const random = seededRandom(1);
const reading = (force: number, offsets: number[]) => () =>
  [0.3, 0.4, 0.866].map(
    (share, i) => offsets[i] + share * force * (1 + 0.02 * random.normal()) + 0.5 * random.normal(),
  );

/** Stops in a cut of 400 N, and starts again `pause` seconds later. */
function restarted(how: 'reload' | 'kill', offsets: number[], pause: number, extra = {}) {
  const before = bench(1000, LIMITED);
  for (const force of [0, 300, 0, 400]) before.play(2, reading(force, offsets));
  if (how === 'reload') before.end();
  const after = bench(1000, { ...LIMITED, ...extra }, JSON.parse(JSON.stringify(before.machine.saved)));
  after.state.next = 1000 * (8 + pause);
  return after;
}

describe.for(['reload', 'kill'] as const)('after a %s in the middle of a cut', (how) => {
  test.for([
    [[3, 8, -5], 1],
    [[200, -100, 300], 1],
    [[-120, -160, -346], 1],
    [[3, 8, -5], 3600],
  ] as const)('with offsets %j, %d s later, an overload is seen', ([offsets, pause]) => {
    const rig = restarted(how, [...offsets], pause);
    rig.play(2, reading(400, [...offsets]));
    expect(rig.raised()).toEqual([]);
    rig.play(0.002, reading(690, [...offsets]));
    expect(rig.raised()).toMatchObject([
      { kind: 'overload', message: expect.stringMatching(/reached (6[5-9]|7[0-3])\d N/) },
    ]);
  });

  test('an overload that is there from the first sample is seen', () => {
    const rig = restarted(how, [3, 8, -5], 1);
    rig.play(0.001, reading(690, [3, 8, -5]));
    expect(rig.raised()).toMatchObject([{ kind: 'overload', message: expect.stringContaining('last trusted zero') }]);
  });

  test('the rest of the cut keeps its forces and its Ra', () => {
    const rig = restarted(how, [200, -100, 300], 1);
    for (const force of [400, 0]) rig.play(2, reading(force, [200, -100, 300]));
    expect(rig.of('cut')).toMatchObject([{ fz: expect.closeTo(346, -0.5), ra: { value: expect.any(Number) } }]);
  });

  test('an amplifier that was reset meanwhile is no overload', () => {
    const rig = restarted(how, [-300, -300, -600], 3600);
    for (const force of [0, 300, 0]) rig.play(2, reading(force, [1, 2, 3]));
    expect([rig.raised(), rig.of('cut').length]).toEqual([[], 1]);
  });

  test('the zero of another source is not used', () => {
    const rig = restarted(how, [3, 8, -5], 1, {
      source: { type: 'tcp', host: '127.0.0.1', port: 2, sampleRate: 1000 },
    });
    rig.play(2, reading(0, [0, 0, 900]));
    expect(rig.raised()).toEqual([]);
  });
});
