import { expect, test } from 'vitest';
import { chooseOperation } from '../../src/pipeline/roughness/choose-operation.js';
import { countEdges } from '../../src/pipeline/edges/count-edges.js';
import { estimateRoughness } from '../../src/pipeline/roughness/estimate-roughness.js';
import { operationOf } from '../../src/pipeline/roughness/operation.js';
import { OPERATION } from '../support/daemon.js';
import { settingsOf } from '../support/pipeline.js';
import { alone, CUT, cutEnd, FORCES, windowEvent } from '../support/stage.js';

const machine = settingsOf(1000, {
  operations: [
    { ...OPERATION, id: 'a', tool: 1 },
    { ...OPERATION, id: 'b', tool: '01' },
    { ...OPERATION, id: 'c', tool: 2 },
  ],
});
const operations = machine.operations.map(operationOf);
const lathe = { cnc: null, applied: { percent: 100, lowest: 100, highest: 100 } };
const tool = (name: string) => ({ type: 'cnc', lost: null, values: { tool: name } });

test("chooseOperation goes by the control's tool, then by the operator, and keeps its choice while the control is lost", () => {
  const send = alone(chooseOperation(machine, { selected: 'c' }));
  const events = [
    { type: 'begin' },
    tool('1'),
    { type: 'select', operation: 'b' },
    tool('2'),
    { type: 'cnc', lost: 'gone', values: {} },
    tool('9'),
  ];
  expect(events.map((event) => send(event).operation?.id)).toEqual(['c', 'a', 'b', 'c', 'c', undefined]);
});

test('estimateRoughness gives Fy/Fz and Ra for steady windows and for the cut, and for nothing else', () => {
  const send = alone(estimateRoughness(machine), { cut: CUT, operation: operations[0], lathe });
  // The refit of the five-factor model, from its printed coefficients.
  const ra = Math.exp(2.928) * 250 ** -0.177 * 0.18 ** 0.901 * 0.4 ** -0.342 * 0.5 ** 0.164 * 0.5 ** -0.391;
  const expected = { ratio: 0.5, prediction: { ra: { value: expect.closeTo(ra, 1.7) } } };
  expect(send(windowEvent(FORCES, 'transient')).estimate).toBeNull();
  expect(send(windowEvent()).estimate).toMatchObject(expected);
  expect(send(windowEvent({ ...FORCES, fy: 200 })).smoothed.forces.fy).toBe(150);
  expect(send(windowEvent(FORCES, 'steady', ['saturated']))).toMatchObject({
    estimate: { prediction: null },
    smoothed: null,
  });
  expect(send(cutEnd()).estimate).toMatchObject(expected);
});

test('countEdges adds up the cuts of all operations of one tool, until its insert is new', () => {
  const send = alone(countEdges(machine), { cut: CUT, operations });
  for (const operation of operations) send(cutEnd(), { operation });
  const { edges } = send({ type: 'new-insert', operation: 'c' });
  // 250 m/min x 0.18 mm/rev x 0.5 mm is 22.5 cm^3/min.
  expect([...edges.values()]).toMatchObject([{ cuts: 2, cuttingSeconds: 12, chipVolume: 4.5 }, { cuts: 0 }]);
});
