import { describe, expect, test } from 'vitest';
import { machineSchema } from '../../src/config/machine-schema.js';
import { finishCeiling } from '../../src/pipeline/feed/finish-ceiling.js';
import { forceForRa, highestOverride } from '../../src/pipeline/feed/targets.js';
import { feedWarnings } from '../../src/pipeline/feed/wiring-warnings.js';

/** A model that gives Ra = `ra(input)`, with an upper bound `margin` times that. */
const modelOf = (factor: string, ra: (input) => number | null, margin: number | null = null, ranges = {}) =>
  ({
    name: 'toy',
    needs: ['speed', factor],
    uses: ['speed', factor],
    ranges,
    predict(input) {
      const value = ra(input);
      return { ra: value === null ? null : { value, lower: null, upper: margin && margin * value } };
    },
  }) as never;

describe('the force for a target Ra', () => {
  const linear = modelOf('force', ({ force, speed }) => force / speed);

  test('inverts the model at the given conditions', () => {
    expect(forceForRa(linear, 1.6, { speed: 250 })).toBeCloseTo(400, 4);
  });

  test('takes a force for which the model has no answer as too high', () => {
    const limited = modelOf('force', ({ force }) => (force > 1000 ? null : force / 100));
    expect(forceForRa(limited, 3, {})).toBeCloseTo(300, 4);
  });

  test.for([0.005, 0.01, 1000, 2000])('is refused for Ra %d, which no force between 1 N and 100 kN gives', (ra) => {
    expect(() => forceForRa(linear, ra, { speed: 100 })).toThrow(`no force gives Ra ${ra} um under the model toy`);
  });

  test('is refused for a model that does not use the force', () => {
    const byFeed = modelOf('feed', () => 1);
    expect(() => forceForRa(byFeed, 1, {})).toThrow('targetRa needs a force model, and toy is none');
  });
});

describe('the highest override under an Ra limit', () => {
  const input = { feed: 0.25, noseRadius: 0.4 };
  const byFeed = (margin: number | null) => modelOf('feed', ({ feed }) => 8 * feed, margin);

  test.for([
    ['the upper bound decides', 1.25, 3, 120],
    ['the estimate decides where there is no bound', null, 2.5, 125],
    ['it is never over max', null, 9, 150],
    ['it is never under min', null, 0.1, 50],
  ] as const)('%s', ([, margin, limit, percent]) => {
    expect(highestOverride(byFeed(margin), input, limit, 50, 150)).toBe(percent);
  });

  test('a feed for which the model has no answer is not allowed', () => {
    const limited = modelOf('feed', ({ feed }) => (feed > 0.276 ? null : 1));
    expect(highestOverride(limited, input, 9, 50, 150)).toBe(110);
  });

  test('plain geometry stands in for a model that ignores the feed, or for none', () => {
    // 32.1 f^2 / r reaches 4 um at f = 0.2233 mm, which is 89.3% of 0.25.
    for (const model of [modelOf('force', () => 1), null]) expect(highestOverride(model, input, 4, 50, 150)).toBe(89);
  });
});

describe("an operation's ceiling", () => {
  const calibrated = modelOf('feed', ({ feed }) => 10 * feed, null, { feed: [0.1, 0.26] });
  function ceilingOf(operation: object, { feed = 0.2, applied = 100, hasRa = true } = {}) {
    const smoothed = {
      operation: { model: calibrated, control: { mode: 'force' }, limits: {}, constants: {}, ...operation },
      forces: { fx: 100, fy: 100, fz: 200 },
      live: { conditions: feed ? { feed, noseRadius: 0.4 } : null },
    };
    return finishCeiling(smoothed as never, hasRa, applied, { apply: true, min: 50, max: 150 });
  }
  const roughness = { mode: 'roughness' };

  test.for([
    ['max, in force mode', {}, 150],
    ['maxFeed', { control: { mode: 'force', maxFeed: 0.24 } }, 120],
    ['maxFeed, despite a rounding error', { control: { mode: 'force', maxFeed: 0.29 } }, 145],
    ['the calibrated feeds, in roughness mode', { control: roughness }, 130],
    ['maxFeed, inside the calibrated feeds', { control: { ...roughness, maxFeed: 0.22 } }, 110],
    ['max, for a model without a range of feeds', { control: roughness, model: modelOf('feed', () => 1) }, 150],
    ['max, without a model', { control: roughness, model: null }, 150],
    ['max, without control', { control: undefined }, 150],
    ['limits.ra', { limits: { ra: 2.31 } }, 115],
  ] as const)('is set by %s', ([, operation, ceiling]) => {
    expect(ceilingOf(operation)).toEqual({ ceiling, blind: false });
  });

  test('does not move with our own override', () => {
    expect(ceilingOf({ limits: { ra: 2.31 } }, { feed: 0.16, applied: 80 })?.ceiling).toBe(115);
  });

  test('is unknown while the feed is', () => {
    expect(ceilingOf({}, { feed: 0 })).toBeNull();
  });

  test('is blind only where the Ra limit needs an estimate that is missing', () => {
    const limits = { ra: 4 };
    const operations = [
      { limits: { ra: 2.31 } },
      {},
      { limits, model: modelOf('force', () => 1) },
      { limits, model: null },
    ];
    expect(operations.map((operation) => ceilingOf(operation, { hasRa: false }))).toEqual([
      { ceiling: 150, blind: true },
      { ceiling: 150, blind: false },
      { ceiling: 111, blind: false },
      { ceiling: 111, blind: false },
    ]);
  });
});

describe('warnings about the wiring', () => {
  const host = '127.0.0.1';
  const plc = { apply: true, type: 'modbus-tcp', host, address: 100 };
  const withHeartbeat = { ...plc, heartbeatAddress: 101 };
  const adapter = { type: 'shdr', host };
  const polled = (item: string) => ({ type: 'modbus-tcp', host, items: { [item]: { address: 1 } } });
  const [KNOB, HEARTBEAT] = [/feed knob is not reported/, /without a heartbeatAddress/];

  test.for([
    ['no CNC and no heartbeat', plc, undefined, [KNOB, HEARTBEAT]],
    ['no heartbeat', plc, adapter, [HEARTBEAT]],
    ['registers without the knob', withHeartbeat, polled('rpm'), [KNOB]],
    ['registers with the knob', withHeartbeat, polled('feedOverride'), []],
    ['an adapter, which may report the knob', withHeartbeat, adapter, []],
    ['advice only', { ...plc, apply: false }, undefined, []],
  ] as const)('%s', ([, feedOverride, cnc, warnings]) => {
    const source = { type: 'tcp', host, port: 1, sampleRate: 1000 };
    expect(feedWarnings(machineSchema.parse({ id: 'm', source, feedOverride, cnc }))).toEqual(
      warnings.map((words) => expect.stringMatching(words)),
    );
  });
});
