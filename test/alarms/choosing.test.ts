import { expect, test } from 'vitest';
import { OPERATION } from '../support/daemon.js';
import { playCuts } from '../support/pipeline.js';

/** Operation `a` runs, and is over its Ra limit. Returns whether that alarm is active after the operator chooses `b`. */
function activeAfterChoice(report?: object) {
  const operations = ['a', 'b'].map((id, i) => ({ ...OPERATION, id, tool: i + 1, limits: { ra: 2 } }));
  const rig = playCuts(1, { sampleRate: 200, cutSeconds: 2 }, { operations });
  if (report) rig.report({ type: 'cnc', lost: null, values: report });
  expect(rig.raised()).toMatchObject([{ kind: 'ra-over-limit', subject: 'a' }]);
  rig.machine.request({ type: 'select', operation: 'b' });
  return [rig.machine.snapshot.operation?.id, rig.machine.snapshot.alarms[0].active];
}

test('choosing another operation clears the alarms of the one that is left', () => {
  expect(activeAfterChoice()).toEqual(['b', false]);
});

test("a choice that the CNC's tool overrules leaves the alarms of the running operation active", () => {
  expect(activeAfterChoice({ tool: '1' })).toEqual(['a', true]);
});
