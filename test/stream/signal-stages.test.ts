import { Subject } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { findCuts } from '../../src/pipeline/stream/find-cuts.js';
import { findSuddenChanges } from '../../src/pipeline/stream/find-sudden-changes.js';
import { isAction } from '../../src/pipeline/stream/inputs.js';
import { epochMsAt } from '../../src/pipeline/stream/sample-time.js';
import { breakageWatching, chatterWatching } from '../../src/pipeline/stream/settings.js';
import { Fault } from '../../src/pipeline/stream/stage.js';
import { trackLathe } from '../../src/pipeline/stream/track-lathe.js';
import { alone, CUT, windowEvent } from '../support/stage.js';

const machineOf = (sampleRate = 200, extra: object = {}, signal: object = {}) =>
  ({
    ...{ id: 'm', sourceKey: 'sensor', limits: {}, operations: [], alarms: { breakage: true, chatter: true } },
    ...{ signal: { sampleRate, windowMs: 100, minCutSeconds: 0.3, ...signal }, ...extra },
  }) as never;

test('what is watched depends on the rate and the source, as the status says', () => {
  expect([99, 100, 199, 200].map((rate) => breakageWatching(machineOf(rate)))).toEqual([
    'rate-too-low',
    'no-spikes',
    'no-spikes',
    'on',
  ]);
  expect([999, 1000].map((rate) => chatterWatching(machineOf(rate)))).toEqual(['rate-too-low', 'on']);
  expect(breakageWatching(machineOf(200, {}, { axesApart: true }))).toBe('axes-apart');
  expect(breakageWatching(machineOf(), { axesApart: true } as never)).toBe('axes-apart');
  const off = machineOf(1000, { alarms: {} });
  expect([breakageWatching(off), chatterWatching(off)]).toEqual(['off', 'off']);
});

test("the time of day follows the device's real sample period", () => {
  // Sample 300 is 100 periods of 5.01 ms after sample 200.
  expect(epochMsAt(1.5, { first: 200, startMs: 9000, periodMs: 5.01 }, 200)).toBe(9501);
});

test('what a person or the daemon does is an action, and a report of a device is none', () => {
  const actions =
    'select new-insert teach pin program first-pass control acknowledge shelve reading model-learned started';
  const types = [...actions.split(' '), 'cnc', 'health', 'override'];
  expect(types.filter((type) => isAction({ type })).join(' ')).toBe(actions);
});

describe('findCuts', () => {
  /** At 200 samples a second. Sample 0 is taken at `originMs`. */
  function setUp(saved: object | null = null, originMs = 0, extra: object = {}, first = 0) {
    const [inputs, steps] = [new Subject<never>(), [] as ReturnType<typeof JSON.parse>[]];
    inputs.pipe(findCuts(machineOf(200, extra), saved as never)).subscribe((step) => steps.push(step));
    const send = (input: object) => (inputs.next(input as never), steps.at(-1));
    function play(seconds: number, fz: number) {
      const length = Math.round(200 * seconds);
      const level = (value: number) => Float64Array.from({ length }, (_, i) => value + (i % 2 ? 0.3 : -0.3));
      const block = { first, startMs: originMs + 5 * first, periodMs: 5, fx: level(0), fy: level(0), fz: level(fz) };
      first += length;
      return send({ type: 'block', block });
    }
    const of = (type: string) => steps.filter(({ event }) => event.type === type);
    return { send, play, of, end: () => (inputs.complete(), steps.at(-1)) };
  }

  test('ends a cut when the link goes down, forgets the window, and keeps the time going', () => {
    const { send, play, of } = setUp();
    play(1, 0);
    play(1, 300);
    const up = send({ type: 'health', link: 'up', timeMs: 1500 });
    expect(up).toMatchObject({
      timeMs: 2000,
      cut: { id: expect.any(String) },
      window: { phase: 'steady' },
      health: { link: 'up' },
    });
    expect(send({ type: 'health', link: 'down', timeMs: 9000 })).toMatchObject({
      timeMs: 9000,
      cut: null,
      window: null,
    });
    expect(of('cut-end').map(({ event }) => event.cut.flags)).toEqual([['incomplete']]);
  });

  test('tells the time by the tick in a cut, and by the window in air', () => {
    const { play } = setUp();
    play(1, 0);
    const times = [play(0.05, 0), play(1, 300), play(0.02, 300)].map(({ seconds }) => seconds);
    expect(times).toEqual([1, 2.05, 2.07].map((seconds) => expect.closeTo(seconds, 6)));
  });

  test('gives an overload the time of its own sample', () => {
    const { play, of } = setUp(null, 0, { limits: { force: 200 } });
    play(1.05, 0);
    play(0.005, 300);
    expect(of('overload')).toMatchObject([{ timeMs: 1050 }]);
  });

  test('renews the stored zero at each cut and at the end, and otherwise only when it has moved by 3 N', () => {
    const { play, of, end } = setUp();
    const { zero } = play(1, 10);
    expect(zero).toMatchObject({ sourceKey: 'sensor', zero: { fz: expect.closeTo(10, 0) } });
    expect(play(3, 12).zero).toBe(zero);
    expect(play(5, 14).zero.zero.fz).toBeGreaterThan(13);
    play(1, 350);
    play(1, 14);
    const savedAt = [...of('cut-start'), ...of('cut-end'), end()].map((step) => step.zero.timeMs - step.timeMs);
    expect(savedAt).toEqual([0, 0, 0]);
  });

  test.for([
    ['its own sensor, 20 s ago', true, 'sensor', 20],
    ['its own sensor, 40 s ago', false, 'sensor', 40],
    ['another sensor', false, 'other', 0],
  ] as const)(
    'a cut that is under way at a restart is measured from the zero of %s: %s',
    ([, used, sourceKey, late]) => {
      const before = setUp(null, 1e9);
      before.play(1, 10);
      before.play(1, 310);
      const after = setUp({ ...before.end().zero, sourceKey }, 1e9 + 2000 + 1000 * late);
      after.play(1, 310);
      const { forces, flags } = after.play(1, 310).window;
      expect([Math.round(forces.fz), flags.includes('zero-unconfirmed')]).toEqual(used ? [300, false] : [0, true]);
    },
  );

  test('measures the break by the time of day, whatever the number of the first sample', () => {
    const before = setUp(null, 1e9);
    before.play(1, 10);
    before.play(1, 310);
    const { zero } = before.end();
    // Sample 20,000 is 100 s after the origin, so the break is 40 s.
    expect(setUp(zero, 1e9 + 42_000 - 100_000, {}, 20_000).play(1, 310).window.flags).toContain('zero-unconfirmed');
  });

  test('stores no zero that is in doubt', () => {
    const { play, end } = setUp();
    play(1, 300);
    expect(end().zero).toBeNull();
  });

  test('passes on a fault for a broken input, and takes the next', () => {
    const { send } = setUp();
    expect([send({ type: 'block', block: null }), send({ type: 'teach' }).event]).toEqual([
      expect.any(Fault),
      { type: 'teach' },
    ]);
  });
});

describe('findSuddenChanges', () => {
  function setUp(machine = machineOf(1000)) {
    const send = alone(findSuddenChanges(machine), { window: null, health: null });
    let end = 0;
    /** The symptoms found in ticks of 5 ms at `times` the usual forces. */
    function play(seconds: number, times: number, added: object = {}) {
      return Array.from({ length: Math.round(200 * seconds) }, (_, i) => {
        const [fx, fy, fz] = [120, 100, 200].map((force) => times * force + (i % 2));
        const ticks = [{ fx, fy, fz, fzLessHighest: fz, end: (end += 0.005) }];
        return send({ type: 'ticks', ticks }, added).sudden.flatMap(({ symptom, strength }) =>
          strength >= 1 ? symptom : [],
        );
      }).flat();
    }
    const spike = (added: object = {}, level = 1) => [...play(0.015, 2 * level, added), ...play(0.2, level, added)];
    return { send, play, spike };
  }
  function spikeAfterASecond(added: object, level = 1, machine?: never) {
    const { play, spike } = setUp(machine);
    return [...play(1, level, added), ...spike(added, level)];
  }

  test('finds a spike once, also before the cut is announced', () => {
    expect([spikeAfterASecond({ cut: CUT }), spikeAfterASecond({})]).toEqual([['spike'], ['spike']]);
  });

  test("takes a force under 45 N for a turret's weight, unless it is known to be a cut", () => {
    expect([spikeAfterASecond({}, 0.2), spikeAfterASecond({ cut: CUT }, 0.2)]).toEqual([[], ['spike']]);
  });

  test('finds nothing while a channel is stuck, or while breakage is not watched', () => {
    const withFaults = (...kinds: string[]) =>
      spikeAfterASecond({ window: { faults: kinds.map((kind) => ({ kind })) } });
    expect([withFaults('dead', 'frozen'), withFaults('dead')]).toEqual([[], ['spike']]);
    expect(spikeAfterASecond({ health: { axesApart: true } })).toEqual([]);
    expect(spikeAfterASecond({}, 1, machineOf(150))).toEqual(['spike']);
  });

  test('does not compare a cut with the one before it', () => {
    const { send, play } = setUp();
    play(1, 1, { cut: CUT });
    expect(send({ type: 'cut-end' }).sudden).toEqual([]);
    expect(play(1, 3, { cut: CUT })).toEqual([]);
  });

  test('does not compare a cut with a touch before it, which was never announced', () => {
    const { play } = setUp();
    play(0.6, 1);
    play(0.2, 0);
    expect(play(1, 3)).toEqual([]);
  });

  test('under hum, holds a change back for 60 ms', () => {
    const { play } = setUp();
    const humming = { window: { hum: {} } };
    play(1, 1, humming);
    expect([play(0.015, 2, humming), play(0.03, 1, humming), play(0.1, 1, humming)]).toEqual([[], [], ['spike']]);
  });
});

describe('trackLathe', () => {
  const report = { type: 'cnc', lost: null, values: { feed: 0.2 } };
  function latenessAfter(times: number[], latencySeconds = 1) {
    const send = alone(trackLathe({ cnc: { latencySeconds } } as never));
    send({ type: 'begin' });
    return times.map((seconds) => send(report, { seconds }).lathe.lateness).at(-1);
  }

  test.for([
    ['as configured, until four reports have shown more', [0, 3, 6], 1],
    ['its shortest period and a quarter second', [0, 4, 7, 11], 3.25],
    ['the same when a report comes as several lines', [0, 0.25, 3.25, 3.5, 6.5, 9.5], 3.25],
    ['never less than configured', [0, 0.5, 1, 1.5], 1],
    ['never more than 5.25 s', [0, 60, 120, 180], 5.25],
  ] as const)("a CNC's lateness is %s", ([, times, lateness]) => expect(latenessAfter([...times])).toBe(lateness));

  test('keeps the latest report, and has none without a CNC', () => {
    const send = alone(trackLathe({ cnc: { latencySeconds: 2 } } as never));
    expect(send({ type: 'begin' }).lathe).toMatchObject({ lateness: 2, cnc: { type: 'cnc', values: {} } });
    send(report);
    expect(send({ type: 'teach' }).lathe.cnc).toBe(report);
    expect(alone(trackLathe({} as never))({ type: 'begin' }).lathe).toMatchObject({ cnc: null, lateness: 0 });
  });

  test('without a CNC, forgets an earlier override at once, and counts an unknown one as 100%', () => {
    const send = alone(trackLathe({} as never));
    const after = (percent: number | null) => send({ type: 'override', percent }).lathe.applied;
    expect([after(80), after(null), after(120), send(windowEvent()).lathe.applied]).toEqual([
      { percent: 80, lowest: 80, highest: 80 },
      { percent: null, lowest: 100, highest: 100 },
      { percent: 120, lowest: 120, highest: 120 },
      { percent: 120, lowest: 120, highest: 120 },
    ]);
  });
});
