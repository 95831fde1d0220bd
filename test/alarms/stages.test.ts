import { describe, expect, test } from 'vitest';
import { judge } from '../../src/pipeline/alarms/judge.js';
import type { Rule } from '../../src/pipeline/alarms/rule.js';
import { trackAlarms } from '../../src/pipeline/alarms/track-alarms.js';
import { estimateOf } from '../../src/pipeline/roughness/estimate.js';
import { operationOf } from '../../src/pipeline/roughness/operation.js';
import { settingsOf } from '../support/pipeline.js';
import { alone, CUT, cutEnd, FORCES, windowEvent } from '../support/stage.js';

describe('judge', () => {
  const machine = settingsOf(1000, { alarms: { onDelaySeconds: 0.3, offDelaySeconds: 0.2 } });
  const [operation] = machine.operations.map(operationOf);
  const heavy: Rule = {
    kind: 'overload',
    marksCut: true,
    watch: (alarm) => ({
      window: ({ window }) => alarm.judge(null, window.forces.fz > 300 ? 'bad' : 'good', 0.1, () => 'heavy'),
    }),
  };

  function setUp() {
    const send = alone(judge([heavy], machine), { cut: CUT, operations: [operation], operation });
    const end = (flags: string[] = []) => {
      const event = cutEnd(FORCES, flags);
      const summary = { conditions: operation.programmed, flags: [], percent: 100, offProgram: false };
      return send(event, { estimate: estimateOf(event.cut as never, operation, summary) });
    };
    return { send, end, window: (fz: number) => send(windowEvent({ ...FORCES, fz })) };
  }

  test('a rule is heard after the on-delay, and again after the off-delay', () => {
    const { window } = setUp();
    const said = [400, 400, 200, 400, 400, 400, 200, 200].map((fz) => window(fz).findings[0]?.present);
    expect(said).toEqual([undefined, undefined, undefined, undefined, undefined, true, undefined, false]);
  });

  test('only a whole, unsaturated cut in which nothing was found teaches', () => {
    const { window, end } = setUp();
    const taught = (step) => step.baselines.get('finish').baseline.cuts.length;
    [400, 400, 400].forEach(window);
    const alarmed = end();
    expect([[...alarmed.causes], taught(alarmed)]).toEqual([['overload'], 0]);
    for (const flag of ['saturated', 'incomplete', 'started-mid-cut', 'zero-unconfirmed'])
      expect(taught(end([flag]))).toBe(0);
    expect(taught(end())).toBe(1);
  });
});

test('trackAlarms announces changes only, and restores open alarms', () => {
  const found = (present: boolean) => ({
    findings: [{ kind: 'chatter', subject: 'a', present, describe: () => 'text', matches: () => true }],
  });
  const send = alone(trackAlarms('m'), { cut: CUT, findings: [] });
  const [{ alarms, alarmChanges }, again] = [send({}, found(true)), send({}, found(true))];
  expect([alarmChanges, again.alarmChanges]).toMatchObject([[{ change: 'raised', cut: 'cut-1', message: 'text' }], []]);

  const restarted = alone(trackAlarms('m', alarms), { findings: [] });
  expect(restarted({}, found(false)).alarmChanges).toMatchObject([{ id: alarms[0].id, change: 'cleared' }]);
  expect(restarted({ type: 'acknowledge', alarm: alarms[0].id }).alarms).toEqual([]);
});
