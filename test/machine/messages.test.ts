import { from } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { toMessages } from '../../src/pipeline/machine/to-messages.js';
import { placeInPart } from '../../src/pipeline/parts/place-in-part.js';
import { Fault } from '../../src/pipeline/stream/stage.js';
import { OPERATION } from '../support/daemon.js';
import { forceOperation } from '../support/feed-loop.js';
import { bench, settingsOf } from '../support/pipeline.js';

/** The whole pipeline, at 100 samples a second. `told` gives the types of the messages since it was last called. */
function setUp(extra: object = {}, saved?: object, jobs = new Map()) {
  const rig = bench(100, extra, saved, { jobs });
  const play = (seconds: number, times: number) =>
    rig.play(seconds, (_, i) => [120, 100, 200].map((force) => times * force + (i % 2 ? 0.3 : -0.3)));
  const told = () => rig.messages.splice(0).map(({ type, state }) => (type === 'status' ? `status ${state}` : type));
  return { ...rig, play, told };
}

describe('a machine', () => {
  test('tells its status when that changes, an estimate for each steady window, and each cut with its new state', () => {
    const { play, told, health, machine } = setUp();
    health('up');
    play(1, 0);
    expect(told()).toEqual(['status zeroing', 'status air']);
    play(1, 1);
    expect(new Set(told())).toEqual(new Set(['status cutting', 'estimate']));
    play(0.3, 1);
    expect([told(), machine.state.estimate?.time]).toEqual([Array(3).fill('estimate'), '1970-01-01T00:00:02.300Z']);
    play(1, 0);
    expect(told()).toEqual(['cut', 'status air', 'machine']);
    expect(machine.state).toMatchObject({ estimate: null, lastCut: { fz: expect.closeTo(200, 0) } });
    expect(setUp({}, machine.saved).machine.state.lastCut).toEqual(machine.state.lastCut);
  });

  test('gives a new override with the sample that causes it, without waiting for a window', () => {
    const { play, feed, state } = setUp({ operations: [forceOperation({ force: 400 })] });
    play(1, 0);
    play(2, 1);
    expect(state.override).toBeGreaterThan(100);
    feed([[120, 100, 200]], true);
    expect(state.override).toBe(100);
  });

  test('suggests whole parts when its cuts differ in a pattern that repeats', () => {
    const { play, machine } = setUp();
    const flagsAfter = (cuts: number[]) => {
      for (const times of cuts) {
        play(0.5, 0);
        play(times, times);
      }
      play(0.5, 0);
      return machine.status.flags;
    };
    expect([flagsAfter([1, 2]), flagsAfter([1, 2, 1, 2, 1, 2, 1, 2, 1, 2])]).toEqual([[], ['cuts-repeat']]);
  });

  test('charts its forces once it has a zero, and a spectrum where the rate allows one', () => {
    const { play, machine } = bench(1000);
    const charted: string[] = [];
    machine.recent.add = ({ type }) => void charted.push(type);
    const chartedAfter = (seconds: number, fz: number) => {
      play(seconds, (_, i) => [0, fz / 2, fz].map((force) => force + (i % 2)));
      return ['trace', 'spectrum'].filter((type) => charted.includes(type));
    };
    expect([chartedAfter(0.1, 0), chartedAfter(0.9, 0), chartedAfter(1.5, 200)]).toEqual([
      [],
      ['trace'],
      ['trace', 'spectrum'],
    ]);
  });

  test('tells its state when the tool changes or the PLC fails, and not at each report', () => {
    const { report, told } = setUp({ operations: [1, 2].map((tool) => ({ ...OPERATION, id: `tool-${tool}`, tool })) });
    const events = [
      ...['1', '2', '2'].map((tool) => ({ type: 'cnc', lost: null, values: { tool } })),
      ...[80, null].map((percent) => ({ type: 'override', percent })),
    ];
    expect(events.map((event) => (report(event), told()))).toEqual([[], ['machine'], [], [], ['alarm', 'machine']]);
  });

  test('with whole parts, teaches, tells when a surface begins and ends, and gives each part its verdict', () => {
    const operations = [{ ...OPERATION, at: { pass: 1, from: 0.5, to: 1.5 }, limits: { ra: 9 } }];
    const config = { parts: { teach: 2, passes: 1 }, operations };
    const { play, messages, health, of, machine } = setUp(config);
    health('up');
    const make = () => (messages.splice(0), play(2, 1), play(1, 0));
    play(1, 0);
    make();
    make();
    expect(of('part')).toMatchObject([{ verdict: 'teaching' }, { verdict: 'teaching' }]);
    make();
    expect(of('status').map(({ state, operation }) => `${state} ${operation}`)).toEqual([
      'cutting null',
      'cutting finish',
      'cutting null',
      'air null',
    ]);
    expect(messages.slice(-5).map(({ type }) => type)).toEqual(['cut', 'status', 'machine', 'part', 'machine']);
    expect([of('machine').length, of('part')]).toMatchObject([2, [{ verdict: 'good', number: 3 }]]);
    // Two seconds in points of at least 0.15 s.
    expect(of('part')[0].trace.passes[0].seen.fz).toHaveLength(13);
    expect(machine.status.flags).toEqual([]);
    expect(setUp(config, machine.saved).machine.state.lastPart).toEqual(of('part')[0]);
  });
});

test('what a cut has taught is stored at once, so teaching goes on after a crash', () => {
  const [config, jobs] = [{ parts: { teach: 2, passes: 1 } }, new Map()];
  let stored;
  const teaching = [1, 2].map(() => {
    const { play, state, machine } = setUp(config, stored, jobs);
    play(1, 0);
    play(2, 1);
    play(0.3, 0);
    stored = JSON.parse(state.stored);
    return machine.status.parts?.state === 'teaching';
  });
  expect(teaching).toEqual([true, false]);
});

test('a fault in a stage passes the stage of parts, and one in writing the messages is passed on with the override', () => {
  const machine = settingsOf(100, { parts: {} });
  const fault = new Fault('broken');
  const outputs: unknown[] = [];
  from([fault])
    .pipe(placeInPart(machine))
    .subscribe((step) => outputs.push(step));
  from([{ event: null, feed: { percent: 70 } } as never])
    .pipe(toMessages(machine))
    .subscribe((output) => outputs.push(output));
  expect(outputs).toEqual([
    fault,
    { messages: [], override: 70, snapshot: null, save: false, fault: expect.any(Fault) },
  ]);
});
