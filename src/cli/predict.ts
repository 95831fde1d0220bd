import { InputError } from '../common/errors.js';
import { intervalText, short } from '../common/numbers.js';
import { plausibilityWarnings } from '../common/plausibility.js';
import { loadModel } from '../files/load-model.js';
import { scallopOf } from '../models/geometry.js';
import { columnName, type Factor, type ModelInput, type Prediction } from '../models/model.js';
import { recommend } from '../models/recommend.js';
import { explainFlags } from '../vocabulary/flags.js';
import { factorsIn, flagName } from './options.js';
import { print, printJson, remark, tableLines } from './output.js';

type Options = ModelInput & { model: string; limit?: number; json?: boolean };

const UNITS: Partial<Record<Factor, string>> = {
  speed: 'm/min',
  feed: 'mm/rev',
  depth: 'mm',
  noseRadius: 'mm',
  rake: 'degrees',
};

function warnOfUnits(options: Options): void {
  const warnings = plausibilityWarnings({ ...factorsIn(options), limits: { ra: options.limit } });
  remark(...warnings.map((warning) => `warning: ${warning}`));
}

function predictionRows(
  { ra, rz, ratio, temperature, chanceOverLimit, flags }: Prediction,
  limit?: number,
): string[][] {
  const rows = Object.entries({
    'Ra (um)': ra,
    'Rz (um)': rz ?? undefined,
    'Fy/Fz': ratio,
    'temperature (C)': temperature,
  });
  return [
    ...rows.flatMap(([name, interval]) =>
      interval === undefined
        ? []
        : [[name, `${intervalText(interval)}${interval?.upper ? ', 95% prediction interval' : ''}`]],
    ),
    ...(chanceOverLimit === null ? [] : [[`chance of Ra over ${limit}`, `${(100 * chanceOverLimit).toFixed(1)}%`]]),
    ...explainFlags(flags).map((words) => ['note', words]),
  ];
}

export function predict(options: Options & { cutterRadius?: number; lead?: number; tilt?: number }): void {
  const { cutterRadius, lead, tilt = 0, limit } = options;
  if (!cutterRadius !== !lead || (lead ?? 0) > 90 || tilt >= 90)
    throw new InputError('--cutter-radius and --lead go together, and a cutter leans by at most 90 degrees');
  const model = loadModel(options.model);
  const input = { ...(cutterRadius && lead ? scallopOf(cutterRadius, lead, tilt) : {}), ...factorsIn(options) };
  const prediction = model.predict(input, limit);
  const reported = prediction.flags.flatMap((flag) => /^missing:(\w+)/.exec(flag)?.[1] ?? []);
  const missing = new Set([...model.needs.filter((factor) => input[factor] === undefined), ...reported]);
  if (missing.size) throw new InputError(`the model ${model.name} needs ${[...missing].map(flagName).join(', ')}`);
  warnOfUnits(options);
  if (options.json) printJson(prediction);
  else print(...tableLines(predictionRows(prediction, limit)));
}

export function recommendConditions(options: Options): void {
  warnOfUnits(options);
  const best = recommend(loadModel(options.model), factorsIn(options), options.limit);
  if (options.json) return printJson(best);
  const { conditions, removalRate, assumedRatio } = best;
  print(
    options.limit
      ? `The fastest removal whose upper bound of Ra stays under ${options.limit} um:`
      : 'The lowest Ra in the calibrated range:',
    ...tableLines([
      ...(Object.entries(conditions) as [Factor, number][]).map(([factor, value]) => [
        columnName(factor),
        `${value} ${UNITS[factor] ?? ''}`,
      ]),
      ...(removalRate === null ? [] : [['removal rate', `${short(removalRate)} cm^3/min`]]),
      ...(assumedRatio === null
        ? []
        : [
            [
              'assumed Fy/Fz',
              `${short(assumedRatio)}${options.ratio ? '' : ", the calibration's median (--ratio sets it)"}`,
            ],
          ]),
      ...predictionRows(best),
    ]),
  );
}
