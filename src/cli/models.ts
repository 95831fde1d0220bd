import { short } from '../common/numbers.js';
import { readStudy } from '../files/studies.js';
import { buildModel, BUILT_INS, fitRecipe, type BuiltIn } from '../models/catalogue.js';
import { columnName, type Model } from '../models/model.js';
import { heldOutOutcomes } from '../models/regression/held-out.js';
import { outcomesOf, scoreOf, type Score } from '../models/score.js';
import { percent } from '../results/reports/fit-tables.js';
import { print, printJson } from './output.js';

/** A built-in model's accuracy. Published coefficients cannot be refitted, so they have no held-out score. */
function accuracyOf(
  builtIn: BuiltIn,
  model: Model,
): { table: string | null; heldOut: Score | null; onOwnTable: Score | null } {
  if (!('recipe' in builtIn)) return { table: null, heldOut: null, onOwnTable: null };
  const { table, published } = builtIn.recipe;
  const { ra, cuts } = fitRecipe(builtIn.recipe, readStudy);
  return {
    table,
    heldOut: published ? null : scoreOf(heldOutOutcomes(ra)),
    onOwnTable: scoreOf(outcomesOf(model, cuts, 'ra')),
  };
}

export function listModels({ json }: { json?: boolean }): void {
  const models = BUILT_INS.map((builtIn) => {
    const { name, material, tool, credit } = builtIn;
    const model = buildModel(builtIn, readStudy);
    return { name, material, tool, needs: model.needs, ranges: model.ranges, ...accuracyOf(builtIn, model), credit };
  });
  if (json) return printJson(models);
  for (const { name, material, tool, needs, ranges, table, heldOut, onOwnTable, credit } of models) {
    const range = Object.entries(ranges).map(
      ([factor, [low, high]]) => `${columnName(factor)} ${short(low)}${low === high ? '' : ` to ${short(high)}`}`,
    );
    const score = heldOut ?? onOwnTable;
    const how = `${heldOut ? 'with conditions held out' : 'on the table it was fitted to, which understates the error'} (${table}, ${score?.n} cuts)`;
    print(
      name,
      `  material  ${material}`,
      `  tool      ${tool}`,
      `  needs     ${needs.map(columnName).join(', ')}`,
      `  range     ${range.join(', ') || 'no table'}`,
      `  Ra error  ${score ? `${percent(score.meanErrorPercent)} ${how}` : 'depends on your material: see "lathewatch evaluate"'}`,
      `  credit    ${credit}`,
      '',
    );
  }
}
