import { lotReport } from '../results/reports/lot-report.js';
import { reportData, type ReportFilter } from '../results/store/report-data.js';
import { remark, writeOutput } from './output.js';
import { withHistory, type HistoryOptions } from './stored-history.js';

export const report = (options: HistoryOptions & ReportFilter): Promise<void> =>
  withHistory(options, async (find, readings) => {
    const { machine, lot, program, from: fromMs, to: toMs, out } = options;
    const data = await reportData(find, readings, { machine, lot, program, fromMs, toMs });
    await writeOutput(out, lotReport(data));
    if (out) remark(`${out}: a report on ${data.parts.length} ${data.parts.length === 1 ? 'part' : 'parts'}`);
  });
