import { randomInt } from 'node:crypto';
import { existsSync } from 'node:fs';
import { csvLine } from '../common/csv.js';
import { InputError } from '../common/errors.js';
import { plausibilityWarnings } from '../common/plausibility.js';
import { seededRandom } from '../common/random.js';
import { columnName, type Factor } from '../models/model.js';
import { planRuns, type DesignKind } from '../models/planning.js';
import { CONDITION_OPTIONS } from './options.js';
import { printJson, remark, writeOutput } from './output.js';

const TO_FILL_IN = ['fx', 'fy', 'fz', 'ra', 'rz'];

type Options = Partial<Record<Factor, number[]>> & { repeats: number; seed?: number; out?: string; json?: boolean };

export async function design(kind: DesignKind, options: Options): Promise<void> {
  const { repeats, seed = randomInt(1e6), out, json } = options;
  if (out && existsSync(out)) throw new InputError(`${out} exists, and may hold measurements; choose another name`);
  const factors = CONDITION_OPTIONS.flatMap(([factor]): [Factor, number[]][] =>
    options[factor] ? [[factor, options[factor]]] : [],
  );
  const runs = planRuns(kind, factors, repeats, seededRandom(seed));
  const warnings = [Math.min, Math.max].flatMap((end) =>
    plausibilityWarnings(Object.fromEntries(factors.map(([factor, levels]) => [factor, end(...levels)]))),
  );
  remark(
    ...[...new Set(warnings)].map((warning) => `warning: ${warning}`),
    `${runs.length} runs (seed ${seed}). Cut them in this order, and fill in ra; fx, fy, fz (N) and rz if you have them.`,
  );
  const rows = [
    ['run', ...factors.map(([factor]) => columnName(factor)), ...TO_FILL_IN],
    ...runs.map((run, i) => [i + 1, ...run, ...TO_FILL_IN.map(() => null)]),
  ];
  if (out || !json) await writeOutput(out, rows.map(csvLine).join(''));
  if (json)
    printJson({ seed, runs: runs.map((run) => Object.fromEntries(factors.map(([factor], i) => [factor, run[i]]))) });
}
