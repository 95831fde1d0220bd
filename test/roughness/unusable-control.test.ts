import { describe, expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { adapterReader } from '../support/control.js';
import { OPERATION } from '../support/daemon.js';
import { bench } from '../support/pipeline.js';

const RATE = 50;
const TWO_TOOLS = [
  { ...OPERATION, id: 'rough', tool: 1 },
  { ...OPERATION, id: 'finish', tool: 2 },
];

/** A lathe with an SHDR adapter, whose lines are read as the daemon reads them. */
function setUp(operations: object[] = [OPERATION], keys = {}) {
  const rig = bench(RATE, { cnc: { type: 'shdr', host: 'h' }, operations });
  const lathe = new Lathe({ sampleRate: RATE, airSeconds: 3, cutSeconds: 4 });
  const read = adapterReader(keys);
  const say = (pairs: string) => rig.report(read(`|${pairs}\n`));
  rig.run(lathe, 2);
  /** The adapter says this, and the lathe takes a cut. */
  const cut = (pairs: string) => {
    const before = rig.of('cut').length;
    say(pairs);
    rig.run(lathe, 7);
    expect(rig.of('cut')).toHaveLength(before + 1);
    return rig.of('cut').at(-1);
  };
  const alarms = (kind = 'conditions-lost') =>
    rig
      .of('alarm')
      .filter((alarm) => alarm.kind === kind)
      .map(({ change, message }) => (change === 'raised' ? message : change));
  return { rig, say, cut, alarms };
}

describe('the tool', () => {
  test.for(['Fovr|100', 'Fovr|100|tool_id|0', 'Fovr|100|tool_id|UNAVAILABLE'])(
    'is unknown after %s, until the operator chooses',
    (pairs) => {
      const { rig, cut, alarms } = setUp(TWO_TOOLS);
      expect(cut(pairs)).toMatchObject({ operation: null, ra: null, flags: ['tool-unknown'] });
      expect(alarms()).toEqual([expect.stringMatching(/reports no tool number/)]);
      rig.report({ type: 'select', operation: 'finish' });
      expect(cut(pairs)).toMatchObject({ operation: 'finish', ra: expect.any(Object) });
      expect(alarms().at(-1)).toBe('cleared');
    },
  );

  test.for(['Fovr|100', 'Fovr|100|tool_id|0'])('need not be named for one operation: %s', (pairs) => {
    const { cut, alarms } = setUp([TWO_TOOLS[1]]);
    expect([cut(pairs).operation, alarms()]).toEqual(['finish', []]);
  });

  test.for([
    ['202', 'finish'],
    ['0212', 'finish'],
    ['T0212', 'finish'],
    ['T2', 'finish'],
    ['102', 'rough'],
    ['1202', null],
  ])('%s runs the operation %s', ([word, operation]) => {
    expect(setUp(TWO_TOOLS).cut(`tool_id|${word}`).operation).toBe(operation);
  });

  test('is no T word where an operation has a tool of three digits', () => {
    const { cut } = setUp([TWO_TOOLS[0], { ...TWO_TOOLS[1], tool: 102 }]);
    expect([cut('tool_id|102').operation, cut('tool_id|101').operation]).toEqual(['finish', null]);
  });
});

describe('constant surface speed', () => {
  const speedAt = (rpm: number, keys: object) =>
    setUp([{ ...OPERATION, ...keys }]).cut(`Srpm|${rpm}`).conditions?.speed;

  test('holds at any rpm under the limit', () => {
    expect(speedAt(3000, { spindle: 'G96', diameter: 50, maxRpm: 4000 })).toBe(250);
    expect(speedAt(3000, { diameter: 50 })).toBeCloseTo(471.2, 0);
  });

  test('ends at maxRpm, where only a diameter gives the speed', () => {
    expect(speedAt(3000, { spindle: 'G96', diameter: 20, maxRpm: 3000 })).toBeCloseTo(188.5, 0);
    const { cut, alarms } = setUp([{ ...OPERATION, spindle: 'G96', maxRpm: 3000 }]);
    expect([cut('Srpm|3000').ra, cut('Srpm|3000').ra]).toEqual([null, null]);
    expect(alarms()).toEqual([expect.stringMatching(/at maxRpm.*give the diameter/)]);
  });
});

// At 1,000 rpm, the programmed 0.18 mm/rev is 3 mm/s, 180 mm/min or 7.09 in/min.
describe('cut after cut of unusable values', () => {
  test.for([
    ['mm/s', 'Fact|180', /10.8 mm\/rev where 0.18 .* per minute that is read as one per second/],
    ['mm/min', 'Fact|3', /per second that is read as one per minute/],
    ['mm/min', 'Fact|7.09', /inches that are read as mm/],
    ['in/min', 'Fact|180', /mm that are read as inches/],
    ['mm/s', 'Fact|3|execution|READY', /the state READY/],
  ] as const)('in %s, %s is named at the second cut', ([feedRateUnit, pairs, cause]) => {
    const { cut, alarms } = setUp([OPERATION], { feedRateUnit });
    expect([cut(`Srpm|1000|${pairs}`).ra, alarms()]).toEqual([null, []]);
    cut(pairs);
    expect(alarms()).toEqual([expect.stringMatching(cause)]);
  });

  test('starts anew after a good cut, which also clears the alarm', () => {
    const { cut, alarms } = setUp([OPERATION], { feedRateUnit: 'mm/s' });
    for (const rate of [180, 3, 180]) cut(`Srpm|1000|Fact|${rate}`);
    expect(alarms()).toEqual([]);
    for (const rate of [180, 3]) cut(`Fact|${rate}`);
    expect(alarms()).toEqual([expect.any(String), 'cleared']);
  });
});

describe('a feed rate without a unit', () => {
  test.for([3, 180, 7.09])('%s confirms the programmed feed, and half of it gives no Ra', (rate) => {
    const { cut, alarms } = setUp();
    expect(cut(`Srpm|1000|Fact|${rate}`)).toMatchObject({ conditions: { feed: 0.18 }, ra: expect.any(Object) });
    expect(alarms()).toEqual([]);
    expect(cut(`Fact|${rate / 2}`).ra).toBeNull();
    expect(alarms()).toEqual([expect.stringMatching(/set cnc.feedRateUnit/)]);
  });
});

test('a cause that lies in the configuration is not blamed on the network', () => {
  const { rig, say, alarms } = setUp();
  say('S1rpm|900|S2rpm|500');
  for (let second = 0; second < 4; second++) {
    rig.play(1, () => [0, 0, 0]);
    rig.health('up');
  }
  expect(alarms()).toEqual([expect.stringMatching(/name one in cnc.items\. No Ra/)]);
});

test('a starved sensor is an alarm with its cause, until five good reports have come', () => {
  const { rig, alarms } = setUp();
  const report = (starved: string | null) =>
    rig.report({ type: 'health', timeMs: 2000, link: 'up', reason: null, flags: [], starved });
  report('only 9 of 50 samples a second arrive');
  for (let i = 0; i < 4; i++) report(null);
  expect(alarms('sensor-starved')).toEqual([expect.stringMatching(/cuts may be missed: only 9 of 50/)]);
  report(null);
  expect(alarms('sensor-starved').at(-1)).toBe('cleared');
});
