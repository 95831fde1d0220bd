import type { Assessment } from '../../vocabulary/messages.js';
import type { Curve, Values } from './chart.js';
import type { Unit } from './format.js';

/** The curves that every Ra chart shares: estimate, prediction interval, expected interval and limit. */
export function roughnessCurves<Row extends Pick<Assessment, 'ra' | 'expected'>>(
  rows: (Row | null)[],
  limitOf: (row: Row | null) => number | null | undefined,
  unit: Unit,
): Curve[] {
  const of = (pick: (row: Row | null) => number | null | undefined): Values =>
    rows.map((row) => {
      const um = pick(row);
      return um == null ? null : um * unit.perMicrometre;
    });
  return [
    { label: 'Estimate', look: 'line', colour: 'data', values: [of((row) => row?.ra?.value)] },
    {
      label: 'Where a reading will fall (95%)',
      look: 'band',
      colour: 'band',
      values: [of((row) => row?.ra?.lower), of((row) => row?.ra?.upper)],
    },
    {
      label: 'Normal range of the estimate',
      look: 'dashed',
      colour: 'ink',
      values: [of((row) => row?.expected?.lower), of((row) => row?.expected?.upper)],
    },
    {
      label: [null, ...rows].some(limitOf) ? 'Drawing limit' : undefined,
      look: 'heavy',
      colour: 'limit',
      values: [of(limitOf)],
    },
  ];
}
