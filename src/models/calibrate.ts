import { InputError } from '../common/errors.js';
import { adaptiveModel } from './adaptive/adaptive-model.js';
import { GEOMETRIC } from './geometry.js';
import { adaptiveFile, regressionFile } from './model-file.js';
import { FORCE_FACTORS, usesForces, type MeasuredCut, type Model } from './model.js';
import { diagnose, type Diagnostics } from './regression/diagnostics.js';
import { fitRegression, type RegressionFit } from './regression/fit.js';
import { REGRESSION_FORMS, type Form, type RegressionForm } from './regression/forms.js';
import { heldOutOutcomes } from './regression/held-out.js';
import { regressionModel } from './regression/regression-model.js';
import { outcomesOf, scoreOf, type Outcome, type Score } from './score.js';
import { heldOutByRefit } from './validation.js';

export type ResponseSummary = Partial<Diagnostics> &
  Pick<Diagnostics, 'coefficients' | 'meanErrorPercent'> & {
    /** With all cuts at one speed, feed, nose radius and depth left out at a time. */
    heldOut: Score;
    /** What can be had without a calibration, and without a dynamometer. */
    yardsticks: { geometry: Score | null; withoutForces: Score | null };
  };

export interface CalibrationResult {
  form: Exclude<Form, 'auto'>;
  model: Model;
  file: object;
  ra: ResponseSummary;
  rz: ResponseSummary | null;
  heldOutRa: Outcome[];
  notes: string[];
  /** For `auto`: each form's held-out score, or why it could not be fitted. */
  candidates?: { form: RegressionForm; heldOut: Score | null; problem: string | null }[];
}

function geometryScore(cuts: readonly MeasuredCut[], response: 'ra' | 'rz'): Score | null {
  const score = scoreOf(outcomesOf(GEOMETRIC, cuts, response));
  return score.n ? score : null;
}

function summariseRegression(fit: RegressionFit, heldOutRa = heldOutOutcomes(fit.ra)): CalibrationResult {
  const { form, cuts, calibration, notes } = fit;
  const model = regressionModel(form, calibration);
  // The force form has nothing left without forces, so the power form stands in.
  const blind = usesForces(model) ? fitRegression(form === 'force' ? 'power' : form, cuts, FORCE_FACTORS) : null;
  const summary = (response: 'ra' | 'rz'): ResponseSummary | null => {
    const [own, other] = [fit[response], blind?.[response]];
    if (!own) return null;
    const yardsticks = {
      geometry: geometryScore(cuts, response),
      withoutForces: other ? scoreOf(heldOutOutcomes(other)) : null,
    };
    return { ...diagnose(own), heldOut: scoreOf(response === 'ra' ? heldOutRa : heldOutOutcomes(own)), yardsticks };
  };
  return {
    form,
    model,
    file: regressionFile(fit),
    ra: summary('ra') as ResponseSummary,
    rz: summary('rz'),
    heldOutRa,
    notes,
  };
}

function summariseAdaptive(cuts: readonly MeasuredCut[]): CalibrationResult {
  const model = adaptiveModel('adaptive', cuts);
  const learn = (some: readonly MeasuredCut[]): Model => adaptiveModel('adaptive', some);
  const heldOut = heldOutByRefit(learn, cuts);
  const forceless = cuts.map((cut) => ({ ...cut, input: { ...cut.input, ratio: undefined, passiveRatio: undefined } }));
  const blind = usesForces(model) ? heldOutByRefit(learn, forceless) : null;
  const summary = (response: 'ra' | 'rz'): ResponseSummary => ({
    coefficients: {},
    meanErrorPercent: scoreOf(outcomesOf(model, cuts, response)).meanErrorPercent,
    heldOut: scoreOf(heldOut[response]),
    yardsticks: { geometry: geometryScore(cuts, response), withoutForces: blind && scoreOf(blind[response]) },
  });
  const notes = model.slips.slice(0, 20).map(({ ra }) => `Ra ${ra} is left out as a likely typing slip`);
  return {
    form: 'adaptive',
    model,
    file: adaptiveFile(cuts),
    ra: summary('ra'),
    rz: heldOut.rz.length ? summary('rz') : null,
    heldOutRa: heldOut.ra,
    notes,
  };
}

/** By held-out error: the form that fits its own rows best is often the worst on new ones. */
function chooseForm(cuts: readonly MeasuredCut[]): CalibrationResult {
  const candidates: CalibrationResult['candidates'] = [];
  let best: { fit: RegressionFit; outcomes: Outcome[]; cost: number } | undefined;
  for (const form of REGRESSION_FORMS) {
    try {
      const fit = fitRegression(form, cuts);
      const outcomes = heldOutOutcomes(fit.ra);
      const heldOut = scoreOf(outcomes);
      // A cut that a form cannot predict counts as missed by 100%.
      const cost = (heldOut.meanErrorPercent ?? 0) * heldOut.n + 100 * heldOut.unpredicted;
      candidates.push({ form, heldOut, problem: null });
      if (!best || cost < best.cost) best = { fit, outcomes, cost };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      candidates.push({ form, heldOut: null, problem: error.message });
    }
  }
  if (!best || (candidates[0].problem && cuts.length < 5))
    throw new InputError(candidates[0].problem ?? 'no form fits');
  return { ...summariseRegression(best.fit, best.outcomes), candidates };
}

export function calibrate(form: Form, cuts: readonly MeasuredCut[]): CalibrationResult {
  if (form === 'auto') return chooseForm(cuts);
  return form === 'adaptive' ? summariseAdaptive(cuts) : summariseRegression(fitRegression(form, cuts));
}
