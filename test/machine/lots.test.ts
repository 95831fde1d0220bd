import { expect, test } from 'vitest';
import { encodePoint } from '../../src/results/outputs/influx-points.js';
import { shop } from '../support/parts.js';

test('a part has the lot that was named when it began, also if it is announced late, and after a kill', () => {
  const lathe = shop({ sampleRate: 200, machine: { parts: { teach: 3 } } });
  const nameInPart = (number: number, lot: string | null) => {
    lathe.runUntil(() => lathe.lathe.seconds > (lathe.lathe.truth[number - 1]?.start ?? Infinity) + 5);
    lathe.rig.machine.request({ type: 'lot', lot });
  };
  nameInPart(1, 'A');
  nameInPart(2, 'B');
  nameInPart(5, 'C');
  lathe.restart('kill', 0);
  expect(lathe.rig.machine.state.lot).toBe('C');
  nameInPart(7, null);
  lathe.make(9);
  expect([1, 2, 3, 4, 5, 6, 7, 8].map((number) => lathe.part(number).lot)).toEqual([
    null,
    'A',
    'B',
    'B',
    'B',
    'C',
    'C',
    null,
  ]);
  expect(JSON.parse(encodePoint(lathe.part(4), 1)).map(({ fields }) => fields.lot)).toEqual(['B', 'B', 'B']);
});

test('a lot that was named while the clock ran ahead still counts', () => {
  const lathe = shop({ sampleRate: 200, machine: { parts: { teach: 3 } } });
  lathe.resume({ seconds: 0, machine: { lots: [[Date.UTC(2200, 0), 'A']] }, jobs: [] }).make(4);
  expect(lathe.part(3).lot).toBe('A');
});
