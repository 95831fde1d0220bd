import { basename } from 'node:path';
import { inFile } from '../files/input-file.js';
import { calibrate } from '../models/calibrate.js';
import type { Form } from '../models/regression/forms.js';
import { fitReport } from '../results/reports/fit-report.js';
import { fitTables } from '../results/reports/fit-tables.js';
import { print, printJson, refuseOverwriting, remark, tableLines, writeOutput } from './output.js';
import { FOLLOWED_BY_FORM, loadTable, type TableFlags } from './table-input.js';

export async function fit(
  path: string,
  options: TableFlags & { form: Form; out?: string; report?: string },
): Promise<void> {
  refuseOverwriting(path, options.out, options.report);
  const table = await loadTable(path, options, FOLLOWED_BY_FORM[options.form]);
  const { cuts, lines, columns, derived, unused, skipped, warnings, readings, remarks } = table;
  const result = inFile(path, () => calibrate(options.form, cuts));
  const { form, ra, rz, candidates, notes, doubts, model, file } = result;
  remark(...notes.map((note) => `note: ${note}`), ...doubts.map((doubt) => `warning: ${doubt}`));
  const linesOf = { ra: lines, rz: lines.filter((_, i) => cuts[i].rz !== undefined) };
  const tables = fitTables(result, linesOf);

  if (options.out)
    await writeOutput(
      options.out,
      `${JSON.stringify({ ...file, source: { table: basename(path), cuts: cuts.length, heldOut: ra.heldOut } }, null, 2)}\n`,
    );
  if (options.report)
    await writeOutput(
      options.report,
      fitReport(
        `${basename(path)}: the ${form} form`,
        result,
        cuts,
        [...doubts.map((doubt) => `warning: ${doubt}`), ...remarks, ...notes],
        tables,
      ),
    );
  if (!options.json)
    return print(
      `The ${form} form, on ${cuts.length} cuts.`,
      ...tables.flatMap(({ title, rows }) => ['', title, ...tableLines(rows)]),
    );

  const withLines = (response: 'ra' | 'rz', summary: typeof rz): object | null =>
    summary && {
      ...summary,
      outliers: summary.outliers?.map(({ index, ...outlier }) => ({ line: linesOf[response][index], ...outlier })),
    };
  const summaries = { ra: withLines('ra', ra), rz: withLines('rz', rz) };
  printJson({
    n: cuts.length,
    readings,
    form,
    ...summaries,
    candidates,
    ranges: model.ranges,
    columns,
    derived,
    unused,
    skipped,
    warnings: [...warnings, ...notes, ...doubts],
  });
}
