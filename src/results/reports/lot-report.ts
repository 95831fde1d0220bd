import { extent } from '../../common/numbers.js';
import { RELEASE } from '../../common/package.js';
import type { ReportData, ReportFilter } from '../store/report-data.js';
import type { Verdict } from '../../vocabulary/parts.js';
import { notGood, notWatched, revised } from './lot-findings.js';
import { surfaceSection, surfaceSeries } from './lot-surfaces.js';
import { counted, localTime, partNamer } from './lot-words.js';
import { htmlTable, markup, page } from './page.js';

const MEANINGS: Record<Verdict, string> = {
  good: 'Every check passed, by estimate or by measurement',
  measure: 'The estimate cannot vouch for a surface, and no reading has settled it',
  suspect: 'An alarm, an estimate or a reading speaks against the part',
  incomplete: 'The part was not watched from start to end',
  teaching: 'The part was made while the job was being taught',
};
const OVERRULED = ', or a person has overruled its alarm, as listed under the revised verdicts';

const STYLE = `@page{margin:16mm 14mm;@bottom-right{content:"Page " counter(page) " of " counter(pages);font:8pt system-ui,sans-serif}}
body{max-width:760px;overflow-wrap:anywhere}h1{font-size:1.6rem}h2,h3{break-after:avoid}h3{margin:1.2rem 0 0;font-size:1rem}
small{font-weight:400;color:#555c66;margin-left:.5rem}section{break-inside:avoid}figure{margin:0}figcaption{display:none}
dl{display:grid;grid-template-columns:8rem 1fr;gap:.15rem .5rem;margin:.4rem 0}dt{font-weight:600}dd{margin:0}
table{width:100%}td,th{vertical-align:top;padding:.2rem .7rem .2rem 0;overflow-wrap:break-word}tr{break-inside:avoid}
td:nth-child(2){white-space:nowrap}td:last-child{overflow-wrap:anywhere}.numbers{display:block;font-size:.85em}
.method{font-size:.85em;break-inside:avoid}
@media print{body{font-size:9.5pt;margin:0;padding:0;max-width:none}h2{margin-top:1.2rem}svg{width:100%}}`;

function titleOf({ lot, program }: ReportFilter): string {
  if (lot !== undefined) return `Surface report for lot ${lot}`;
  return program === undefined ? 'Surface report' : `Surface report for program ${program}`;
}

/** One page on the parts of a lot, a job or a span of time, for the customer. */
export function lotReport(data: ReportData, nowMs = Date.now()): string {
  const { parts, readings, filter } = data;
  const name = partNamer(parts);
  const distinct = (values: (string | null | undefined)[]): string =>
    [...new Set(values.map((value) => value ?? 'none named'))].join(', ');
  const [firstMs, lastMs] = extent(parts.flatMap(({ start, end }) => [Date.parse(start), Date.parse(end)]));
  const span = [
    filter.fromMs && `from ${localTime(filter.fromMs)}`,
    filter.toMs && `to ${localTime(filter.toMs)}`,
  ].filter(Boolean);
  const measured = new Set(readings.map(({ part }) => part));
  const facts = [
    [
      'Parts',
      `${parts.length.toLocaleString('en')}, of which ${measured.size.toLocaleString('en')} had a surface measured`,
    ],
    ...(span.length ? [['Chosen', `Parts that ended ${span.join(' ')}`]] : []),
    ['Made', `${localTime(firstMs)} to ${localTime(lastMs)}`],
    ['Lot', distinct(parts.map(({ lot }) => lot))],
    ['Program', distinct(parts.map(({ program }) => program))],
    ['Machine', distinct(parts.map(({ machine }) => machine))],
    [
      'Written',
      `${localTime(nowMs)} by lathewatch ${RELEASE}. Times are in ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`,
    ],
  ];
  const verdicts = Object.entries(MEANINGS).map(([verdict, meaning]) => {
    const own = parts.filter((part) => part.verdict === verdict);
    const ground = verdict === 'good' && own.some(({ accepted }) => accepted) ? meaning + OVERRULED : meaning;
    return [verdict, String(own.length), String(own.filter(({ id }) => measured.has(id)).length), ground];
  });
  const series = surfaceSeries(data);
  return page(
    titleOf(filter),
    markup`<dl>${facts.map(([term, value]) => markup`<dt>${term}</dt><dd>${value}</dd>`)}</dl>
<p><strong>Only the values called "measured" come from a gauge.</strong> All other roughness is estimated from the cutting forces. This report is not an inspection certificate.</p>
<h2>Verdicts</h2>${htmlTable([['Verdict', 'Parts', 'Measured', 'Meaning'], ...verdicts])}
<h2>Surfaces</h2>${series.length ? series.map((one) => surfaceSection(one, name)) : markup`<p>No surface was seen on ${counted(parts.length, 'part')}.</p>`}
<h2>Parts that are not good</h2>${notGood(parts, name)}
<h2>Verdicts that were revised</h2>${revised(parts, name)}
<h2>What was not watched</h2>${notWatched(data)}
<div class="method"><h2>Method</h2>
<p>The control limits are those of an individuals chart of the estimates: their mean ± 2.66 mean moving ranges. Estimates scatter less than readings, so these limits do not apply to readings. An estimate outside them shows a trend, such as an insert's wear, and need not be near the drawing's limit. The 95% interval says where a reading of that surface should fall; a very wide one is cut off at the top. Insert changes are those of the tool that cuts the surface, as reported or as seen in the forces.</p>
<p>Ppk is (limit − mean) / (3 standard deviations), over the measured parts only, each at the mean of its readings. Its confidence bound is Bissell's. Both assume a normal distribution, and describe the whole lot only if the measured parts are a fair sample of it.</p></div>`,
    STYLE,
  );
}
