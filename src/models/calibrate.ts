import { InputError } from '../common/errors.js';
import { adaptiveModel } from './adaptive/adaptive-model.js';
import { doubtsAbout, meanScore } from './doubts.js';
import { GEOMETRIC } from './geometry.js';
import { adaptiveFile, regressionFile } from './model-file.js';
import { columnName, CONDITION_FACTORS, FORCE_FACTORS, usesForces, type MeasuredCut, type Model } from './model.js';
import { diagnose, type Diagnostics } from './regression/diagnostics.js';
import { fitRegression, type RegressionFit } from './regression/fit.js';
import { REGRESSION_FORMS, type Form } from './regression/forms.js';
import { heldOutOutcomes } from './regression/held-out.js';
import { regressionModel } from './regression/regression-model.js';
import { outcomesOf, scoreOf, type Outcome, type Score } from './score.js';
import { heldOutByRefit, type Outcomes } from './validation.js';
import { rangesOf } from './validity.js';

export type ResponseSummary = Partial<Diagnostics> &
  Pick<Diagnostics, 'coefficients' | 'meanErrorPercent'> & {
    /** Cross-validated, leaving out all cuts of one speed, feed, nose radius and depth at a time. */
    heldOut: Score;
    /** Scores to compare with: tool geometry alone, the same fit without forces, and the mean of the other cuts. */
    yardsticks: { geometry: Score | null; withoutForces: Score | null; mean: Score | null };
  };

export interface CalibrationResult {
  form: Exclude<Form, 'auto'>;
  model: Model;
  file: object;
  ra: ResponseSummary;
  rz: ResponseSummary | null;
  heldOutRa: Outcome[];
  notes: string[];
  /** Why the model should not be relied on. */
  doubts: string[];
  /** For `auto`: each form's held-out score, or why it could not be fitted. */
  candidates?: { form: Exclude<Form, 'auto'>; heldOut: Score | null; problem: string | null }[];
}

const MOST_CUTS_TO_WEIGH_ADAPTIVE = 5000;
/** The adaptive form needs this much less error to win, since an equation is readable and stays fixed. */
const ADAPTIVE_LEAD = 0.05;

type Summary = Omit<CalibrationResult, 'doubts'>;

const learnAdaptive = (cuts: readonly MeasuredCut[]): Model => adaptiveModel('adaptive', cuts);

function geometryScore(cuts: readonly MeasuredCut[], response: 'ra' | 'rz'): Score | null {
  const score = scoreOf(outcomesOf(GEOMETRIC, cuts, response));
  return score.n ? score : null;
}

function summariseRegression(fit: RegressionFit, heldOutRa = heldOutOutcomes(fit.ra)): Summary {
  const { form, cuts, calibration, notes } = fit;
  const model = regressionModel(form, calibration);
  // Without forces the force form has no terms left, so the power form is used for this comparison.
  const withoutForces = usesForces(model)
    ? fitRegression(form === 'force' ? 'power' : form, cuts, FORCE_FACTORS)
    : null;
  const summary = (response: 'ra' | 'rz'): ResponseSummary | null => {
    const [own, other] = [fit[response], withoutForces?.[response]];
    if (!own) return null;
    const outcomes = response === 'ra' ? heldOutRa : heldOutOutcomes(own);
    const yardsticks = {
      geometry: geometryScore(cuts, response),
      withoutForces: other ? scoreOf(heldOutOutcomes(other)) : null,
      mean: meanScore(outcomes),
    };
    return { ...diagnose(own), heldOut: scoreOf(outcomes), yardsticks };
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

function summariseAdaptive(
  cuts: readonly MeasuredCut[],
  heldOut: Outcomes = heldOutByRefit(learnAdaptive, cuts),
): Summary {
  const model = adaptiveModel('adaptive', cuts);
  const forceless = cuts.map((cut) => ({ ...cut, input: { ...cut.input, ratio: undefined, passiveRatio: undefined } }));
  const withoutForces = usesForces(model) ? heldOutByRefit(learnAdaptive, forceless) : null;
  const summary = (response: 'ra' | 'rz'): ResponseSummary => ({
    coefficients: {},
    meanErrorPercent: scoreOf(outcomesOf(model, cuts, response)).meanErrorPercent,
    heldOut: scoreOf(heldOut[response]),
    yardsticks: {
      geometry: geometryScore(cuts, response),
      withoutForces: withoutForces && scoreOf(withoutForces[response]),
      mean: meanScore(heldOut[response]),
    },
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

interface Candidate {
  outcomes: Outcome[];
  summarise(): Summary;
}

function fitCandidate(form: Exclude<Form, 'auto'>, cuts: readonly MeasuredCut[]): Candidate {
  if (form !== 'adaptive') {
    const fit = fitRegression(form, cuts);
    const outcomes = heldOutOutcomes(fit.ra);
    return { outcomes, summarise: () => summariseRegression(fit, outcomes) };
  }
  if (cuts.length > MOST_CUTS_TO_WEIGH_ADAPTIVE)
    throw new InputError(
      `not compared above ${MOST_CUTS_TO_WEIGH_ADAPTIVE} cuts, since it is slow; --form adaptive scores it`,
    );
  const heldOut = heldOutByRefit(learnAdaptive, cuts);
  return { outcomes: heldOut.ra, summarise: () => summariseAdaptive(cuts, heldOut) };
}

/** Chooses by held-out error, since the form that best fits its own rows is often the worst on new ones. */
function chooseForm(cuts: readonly MeasuredCut[]): Summary {
  const candidates: CalibrationResult['candidates'] = [];
  let best: (Candidate & { cost: number }) | undefined;
  for (const form of [...REGRESSION_FORMS, 'adaptive'] as const) {
    try {
      const one = fitCandidate(form, cuts);
      const heldOut = scoreOf(one.outcomes);
      // A cut that a form cannot predict counts as missed by 100%.
      const cost = (heldOut.meanErrorPercent ?? 0) * heldOut.n + 100 * heldOut.unpredicted;
      candidates.push({ form, heldOut, problem: null });
      if (!best || cost < best.cost * (form === 'adaptive' ? 1 - ADAPTIVE_LEAD : 1)) best = { ...one, cost };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      candidates.push({ form, heldOut: null, problem: error.message });
    }
  }
  if (!best || (candidates[0].problem && cuts.length < 5))
    throw new InputError(candidates[0].problem ?? 'no form fits');
  return { ...best.summarise(), candidates };
}

/** A note naming the conditions that vary in the table but have no effect in the model. */
function ignoredFactors({ form, model }: Summary, cuts: readonly MeasuredCut[]): string[] {
  const spans = rangesOf(cuts, [...CONDITION_FACTORS, 'rake']);
  const ignored = [...CONDITION_FACTORS, 'rake' as const].filter(
    (factor) => spans[factor]?.[0] !== spans[factor]?.[1] && !model.uses.includes(factor),
  );
  return ignored.length
    ? [`the table varies ${ignored.map(columnName).join(', ')}, which this ${form} model does not follow`]
    : [];
}

export function calibrate(form: Form, cuts: readonly MeasuredCut[]): CalibrationResult {
  const summary =
    form === 'auto'
      ? chooseForm(cuts)
      : form === 'adaptive'
        ? summariseAdaptive(cuts)
        : summariseRegression(fitRegression(form, cuts));
  const notes = [...summary.notes, ...ignoredFactors(summary, cuts)];
  if (form === 'auto' && summary.form === 'adaptive')
    notes.push(
      'the adaptive model has no coefficients, and goes on learning from readings; --form power gives a fixed equation',
    );
  const rival = summary.candidates?.find((one) => one.form === 'adaptive')?.heldOut?.meanErrorPercent;
  if ((rival ?? Infinity) < (summary.ra.heldOut.meanErrorPercent ?? 0))
    notes.push(
      `adaptive is ahead by less than ${100 * ADAPTIVE_LEAD}% of the error, so the equation is kept; to use it anyway, give --form adaptive`,
    );
  return { ...summary, notes, doubts: doubtsAbout(summary.heldOutRa) };
}
