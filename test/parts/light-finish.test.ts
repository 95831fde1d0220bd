import { describe, expect, test } from 'vitest';
import type { Move, Stretch } from '../../simulators/part-program.js';
import { NO_FORCE } from '../../src/common/forces.js';
import { Slicer } from '../../src/pipeline/parts/slices.js';
import { shop, type ShopOptions } from '../support/parts.js';

const light = (seconds: number, newtons: number): Stretch => ({ seconds, feed: 0.15, depth: 0.5, newtons });
const ROUGHING: Move[] = [{ rapid: 1 }, { rpm: 1500, pass: [{ seconds: 1, feed: 0.3, depth: 2 }] }, { tool: 2 }];

describe.for([true, false])('with a CNC: %s', (cnc) => {
  const lathe = (moves: Move[], options: ShopOptions = {}) =>
    shop({
      cnc,
      program: { name: '1', moves: [...ROUGHING, ...moves, { rapid: 0.5 }] },
      sampleRate: 200,
      loadSeconds: [4, 8],
      machine: { parts: { teach: 3 }, operations: [] },
      ...options,
    });

  describe('a light finish that its tool follows with a light chamfer', () => {
    const moves: Move[] = [{ rpm: 2400, pass: [light(3, 28)] }, { rapid: 0.45 }, { rpm: 2400, pass: [light(0.3, 32)] }];

    test.for([
      ['chips', { chip: { pass: 2, share: 0.5 } }, 'suspect'],
      ['is left out', { skip: 2 }, 'incomplete'],
    ] as const)('is no skim: it %s', ([, plan, verdict]) => {
      const made = lathe(moves, { plans: { 5: plan } }).make(6);
      expect(made.verdicts().slice(4)).toEqual([`5 ${verdict}`, '6 good']);
    });
  });

  test('a chip is seen in a light pass of under a second, which is half over before its place is sure', () => {
    const made = lathe([{ rpm: 2400, pass: [light(0.8, 30)] }], { plans: { 5: { chip: { pass: 2, share: 0.4 } } } });
    expect(made.make(6).verdicts().slice(4)).toEqual(['5 suspect', '6 good']);
  });

  test('a scrape down a shoulder does not become the zero of the next surface', () => {
    const pass = [light(2, 40), light(0.35, 10), { ...light(2.5, 36), surface: 'bore' }];
    const bore = { id: 'bore', model: 's45c-5', speed: 250, feed: 0.15, depth: 0.5, noseRadius: 0.4, at: { pass: 3 } };
    const made = lathe([{ rpm: 2400, pass }], { machine: { parts: { teach: 3 }, operations: [bore] } }).make(5);
    expect(Math.abs(made.part(5).surfaces[0].fz - 36)).toBeLessThan(2);
  });

  test('a shoulder that is over in 20 ms is no breakage, though it has the shape of one in some parts only', () => {
    const made = lathe([{ rpm: 2400, pass: [light(2, 40)] }], { sampleRate: 1000 });
    const next = made.lathe.next.bind(made.lathe);
    made.lathe.next = () => {
      const [fx, fy, fz] = next() as number[];
      const { truth, seconds } = made.lathe;
      const times = Math.abs(seconds - (truth.at(-1)?.passes[0]?.[1] ?? Infinity) - 3) < 0.01 ? 5 : 1;
      const side = truth.length > 4 ? times : 1;
      return [fx + 20 * (side - 1), fy + 25 * (side - 1), fz + 40 * (times - 1)] as never;
    };
    expect([made.make(6).verdicts().slice(4), made.raised()]).toEqual([['5 good', '6 good'], []]);
  });

  test('a light last pass that fades has its number, though its tail could begin the next part', () => {
    const made = lathe([{ rpm: 2400, pass: [light(2, 45), light(0.4, 20), light(0.05, 45)] }]).make(9);
    expect([6, 7, 8, 9].map(made.passes)).toEqual(Array(4).fill([1, 2]));
  });
});

test('the short gaps of a thread, which are all rapids, do not raise the threshold over its spring pass', () => {
  const slicer = new Slicer();
  const thresholds: number[] = [];
  let windows = 0;
  function run(seconds: number, phase: string, threshold: number) {
    for (let i = 0; i < 10 * seconds; i++, windows++) {
      const window = { start: windows / 10, end: (windows + 1) / 10, phase, threshold, flags: [] };
      const event = { window, ticks: [{ ...NO_FORCE, end: window.end }], tickZero: NO_FORCE };
      slicer.add(event as never, {} as never, Number, (slice) => thresholds.push(slice.threshold));
    }
    return thresholds.at(-1);
  }
  slicer.restart(0);
  expect([run(3, 'air', 15), run(0.3, 'steady', 15), run(0.4, 'air', 45), run(0.3, 'steady', 45)]).toEqual([
    15, 15, 15, 15,
  ]);
  // Nor does a moment in long air. A sensor that has really grown noisy does.
  expect([run(3, 'air', 15), run(0.5, 'air', 40), run(30, 'air', 30)]).toEqual([15, expect.closeTo(15, 0), 30]);
});
