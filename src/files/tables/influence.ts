import { extent, mean } from '../../common/numbers.js';
import { dot } from '../../models/linear-algebra.js';
import { leastSquares } from '../../models/regression/least-squares.js';
import type { Column } from './columns.js';
import { CONDITION_ROLES } from './roles.js';
import type { Sample } from './sample.js';

/** An effect counts from this F ratio (two standard errors), and from this change of ln Ra across the column. */
const LEAST_F = 4;
const LEAST_CHANGE = 0.05;
const LEAST_SPARE_ROWS = 2;

const termOf = ({ byRow, levels }: Sample, row: number): number => (levels[0] > 0 ? Math.log(byRow[row]) : byRow[row]);

/** Whether the column explains Ra beyond the known conditions. True also if there are too few rows to tell. */
export function mayAffectRa(suspect: Sample, columns: readonly Column[]): boolean {
  const known = columns.filter(({ role, sample }) => CONDITION_ROLES.includes(role) && sample.levels.length > 1);
  const readings = columns.filter(({ role }) => role === 'ra');
  const measured = suspect.byRow
    .map((_, row) => ({
      terms: [1, ...known.map(({ sample }) => termOf(sample, row)), termOf(suspect, row)],
      logRa: Math.log(mean(readings.map(({ sample }) => sample.byRow[row]).filter((ra) => ra > 0))),
    }))
    .filter(({ logRa }) => Number.isFinite(logRa));
  const rows = measured.filter(({ terms }) => terms.every(Number.isFinite));
  const last = known.length + 1;
  // Merged cells leave too many gaps to judge by.
  if (rows.length <= last + LEAST_SPARE_ROWS || rows.length < 0.7 * measured.length) return true;
  const { kept, coefficients, residuals, sequentialSquares } = leastSquares(
    rows.map(({ terms }) => terms),
    rows.map(({ logRa }) => logRa),
  );
  const at = kept.indexOf(last);
  // The column is collinear with a known condition, so a fit would drop it anyway.
  if (at < 0) return false;
  const [low, high] = extent(rows.map(({ terms }) => terms[last]));
  const variance = dot(residuals, residuals) / (rows.length - kept.length);
  return sequentialSquares[at] > LEAST_F * variance && Math.abs(coefficients[at]) * (high - low) > LEAST_CHANGE;
}
