import { addOuter, addScaled, cholesky, dot, emptyTriangle, solveLower, zeros } from '../linear-algebra.js';
import { conditionGroups, type Outcome } from '../score.js';
import { intervalOf, type Forecast } from '../student.js';
import { designRow, fitEquation, forecastOf, inResponseUnits, responseOf, type EquationFit } from './equation.js';

/**
 * Refits without the group. This is the slow fallback for when `byDowndate` fails, because some term depends on this
 * group alone.
 */
function byRefit({ equation, observations }: EquationFit, group: number[]): Forecast[] {
  const held = new Set(group);
  const rest = observations.filter((_, i) => !held.has(i));
  const refit = rest.length ? fitEquation(equation, rest).equation : null;
  return refit && refit.degreesOfFreedom > 0 ? group.map((i) => forecastOf(refit, observations[i].input)) : [];
}

/**
 * What a fit without the group would predict for it, exactly, at a cost that does not depend on the other rows.
 * In coordinates u where X'X is the identity, removing the group leaves I - sum(u u').
 */
function byDowndate({ equation, observations, solution }: EquationFit, group: number[]): Forecast[] | null {
  const size = equation.terms.length;
  const rows = group.map((i) => solveLower(equation.root, designRow(equation, observations[i].input)));
  const remaining = emptyTriangle(size);
  remaining.forEach((row, i) => (row[i] = 1));
  const pull = zeros(size);
  let squares = equation.residualSd ** 2 * equation.degreesOfFreedom;
  group.forEach((i, k) => {
    addOuter(remaining, rows[k], -1);
    addScaled(pull, rows[k], solution.residuals[i]);
    squares -= solution.residuals[i] ** 2;
  });
  const root = cholesky(remaining, 1e-7);
  const degreesOfFreedom = equation.degreesOfFreedom - group.length;
  if (!root || degreesOfFreedom < 1) return null;

  const shift = solveLower(root, pull);
  const variance = Math.max(0, squares - dot(shift, shift)) / degreesOfFreedom;
  return group.map((i, k) => {
    const row = solveLower(root, rows[k]);
    const centre = responseOf(equation, observations[i]) - solution.residuals[i] - dot(row, shift);
    const scale = Math.sqrt(variance * (1 + dot(row, row)));
    return inResponseUnits(equation, observations[i].input, { centre, scale, degreesOfFreedom });
  });
}

/** For each observation, the prediction of a fit that leaves out all observations at the same conditions. */
export function heldOutOutcomes(fit: EquationFit): Outcome[] {
  const outcomes: Outcome[] = fit.observations.map(({ input, measured }) => ({ predicted: null, measured, input }));
  for (const group of conditionGroups(fit.observations)) {
    const forecasts = byDowndate(fit, group) ?? byRefit(fit, group);
    forecasts.forEach((forecast, k) => (outcomes[group[k]].predicted = intervalOf(forecast)));
  }
  return outcomes;
}
