import { InputError } from '../common/errors.js';
import { loadModel } from '../files/load-model.js';
import { adaptiveModel, isAdaptive } from '../models/adaptive/adaptive-model.js';
import { doubtsAbout } from '../models/doubts.js';
import { columnName, usesForces, type MeasuredCut, type Model } from '../models/model.js';
import { fitRegression } from '../models/regression/fit.js';
import { REGRESSION_FORMS, type Form } from '../models/regression/forms.js';
import { regressionModel } from '../models/regression/regression-model.js';
import { outcomesOf, scoreOf } from '../models/score.js';
import { heldOutByRefit, sequentially, type Learner } from '../models/validation.js';
import { SCORE_HEAD, scoreCells } from '../results/reports/fit-tables.js';
import { print, printJson, remark, tableLines } from './output.js';
import { FOLLOWED_BY_FORM, loadTable, type TableFlags } from './table-input.js';

type Options = TableFlags & { model: string; holdout?: 'conditions'; sequential?: boolean };

/**
 * What to evaluate. A form or an adaptive model is fitted to the table (`learn`); any other model is scored as it is.
 */
function subjectOf({ model: name, holdout, sequential }: Options): { model?: Model; learn?: Learner } {
  const form = REGRESSION_FORMS.find((one) => one === name);
  if (form && !holdout && !sequential)
    throw new InputError(`${form} is a form and not a model: add --holdout conditions or --sequential`);
  if (form) return { learn: (cuts) => regressionModel(form, fitRegression(form, cuts).calibration) };
  const model = loadModel(name);
  if (!holdout && !sequential) return { model };
  if (isAdaptive(model)) return { model, learn: (cuts) => adaptiveModel(name, [...model.start, ...cuts]) };
  remark(
    `note: ${name} does not learn, so it is scored as it is. On the table that it was fitted to, that flatters it.`,
  );
  return { model };
}

function checkFactors(path: string, model: Model, [{ input }]: MeasuredCut[]): void {
  const missing = model.needs.filter((factor) => input[factor] === undefined);
  if (!missing.length) return;
  const names = missing.map((factor) => (factor === 'ratio' ? 'Fy and Fz' : columnName(factor))).join(', ');
  throw new InputError(
    `${path}: the model ${model.name} needs ${names}; name the column with --columns or --axes, or give a constant such as --nose-radius`,
  );
}

export async function evaluate(path: string, options: Options): Promise<void> {
  const { model, learn } = subjectOf(options);
  const forces = options.forces && (!model || usesForces(model));
  const factors = learn ? FOLLOWED_BY_FORM[options.model as Form] : model?.uses;
  const { cuts, skipped, columns, derived, unused, warnings } = await loadTable(path, { ...options, forces }, factors);
  if (model && !(learn && isAdaptive(model) && !model.start.length)) checkFactors(path, model, cuts);
  const method = !learn ? 'as-is' : options.sequential ? 'sequential' : 'holdout';
  const outcomes = learn
    ? (options.sequential ? sequentially : heldOutByRefit)(learn, cuts)
    : { ra: outcomesOf(model ?? null, cuts, 'ra'), rz: outcomesOf(model ?? null, cuts, 'rz') };
  const [ra, rz] = [scoreOf(outcomes.ra), scoreOf(outcomes.rz)];
  if (!ra.n) throw new InputError(`${path}: too few rows: no cut could be predicted`);
  const extrapolated =
    model && !learn ? cuts.filter(({ input }) => model.predict(input).flags.includes('extrapolated')).length : null;
  if (extrapolated) remark(`warning: ${extrapolated} of ${cuts.length} cuts lie outside the model's calibrated range`);
  const doubts = doubtsAbout(outcomes.ra, !learn);
  remark(...doubts.map((doubt) => `warning: ${doubt}`));
  if (options.json)
    printJson({
      model: options.model,
      method,
      ra,
      rz: rz.n ? rz : null,
      extrapolated,
      columns,
      derived,
      unused,
      skipped,
      warnings: [...warnings, ...doubts],
    });
  else
    print(
      ...tableLines([['', ...SCORE_HEAD], ['Ra', ...scoreCells(ra)], ...(rz.n ? [['Rz', ...scoreCells(rz)]] : [])]),
    );
}
