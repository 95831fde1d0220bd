import { groupBy } from '../../common/collections.js';
import { extent, median, short, sum } from '../../common/numbers.js';
import type { Outage, ReportData } from '../store/report-data.js';
import type { PartMessage } from '../../vocabulary/messages.js';
import { counted, localTime, withMicro, type PartNamer } from './lot-words.js';
import { htmlTable, markup, type Markup } from './page.js';

/** Up to this many parts get a row each. More are grouped by their reasons, so that a large lot still fits on a few pages. */
const MOST_SINGLE_ROWS = 40;
const MOST_LISTED = 10;
const WORST_FIRST = ['suspect', 'incomplete', 'measure', 'teaching'];
const ROUGHNESS = /\d+(?:\.\d+)?(?= um\b)/g;

/** Reasons that differ only in their values of roughness, as one with the range of each value. */
function mergedReason(reasons: readonly string[]): string {
  const figures = reasons.map((reason) => reason.match(ROUGHNESS)?.map(Number) ?? []);
  let place = -1;
  return reasons[0].replace(ROUGHNESS, () => {
    place++;
    return [...new Set(extent(figures.map((own) => own[place])))].join(' to ');
  });
}

type Words = (part: PartMessage) => string;

/** A paragraph for all the parts of one kind and one reason. */
function byReason(parts: readonly PartMessage[], kind: Words, why: Words, name: PartNamer): Markup {
  const groups = groupBy(parts, (part) => `${kind(part)} ${why(part).replace(ROUGHNESS, '#')}`);
  return markup`${[...groups.values()].map(
    (
      same,
    ) => markup`<p><strong>${kind(same[0])}, ${counted(same.length, 'part')}.</strong> ${withMicro(mergedReason(same.map(why)))}
<span class="numbers">${same.length > 1 ? 'Parts' : 'Part'} ${name(same)}</span></p>`,
  )}`;
}

export function notGood(parts: readonly PartMessage[], name: PartNamer): Markup {
  const all = parts.filter(({ verdict }) => verdict !== 'good');
  if (!all.length) return markup`<p>Every part is good.</p>`;
  const why = ({ reasons }: PartMessage): string => reasons.map((reason) => reason.replace(/\.$/, '')).join('. ');
  if (all.length <= MOST_SINGLE_ROWS) {
    const rows = all.map((part) => [name([part]), localTime(part.end), part.verdict, withMicro(why(part))]);
    return htmlTable([['Part', 'Ended', 'Verdict', 'Why'], ...rows]);
  }
  const worstFirst = all.toSorted((a, b) => WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict));
  return byReason(worstFirst, ({ verdict }) => verdict, why, name);
}

export function revised(parts: readonly PartMessage[], name: PartNamer): Markup {
  const changed = parts.filter(({ revisions }) => revisions?.length);
  if (!changed.length) return markup`<p>No verdict has changed since its part ended.</p>`;
  const course = ({ firstVerdict, revisions = [] }: PartMessage): string =>
    [firstVerdict, ...revisions.map(({ verdict }) => verdict)].join(' → ');
  const cause = ({ revisions = [] }: PartMessage): string => revisions.at(-1)?.cause ?? '';
  return byReason(changed, course, cause, name);
}

const minutes = (ms: number): string =>
  ms < 90_000
    ? `${Math.round(ms / 1000)} s`
    : ms < 5_400_000
      ? `${Math.round(ms / 60_000)} min`
      : `${short(ms / 3_600_000)} h`;

/** Lists the first few, and counts the rest. */
const someOf = (items: readonly string[]): string =>
  items.slice(0, MOST_LISTED).join('; ') +
  (items.length > MOST_LISTED ? `; and ${items.length - MOST_LISTED} more` : '');

/** What happened on one machine between its parts in the report: other parts, and pauses in which one could be made. */
function gapsOf(machine: string, parts: readonly PartMessage[]): string[] {
  const between = parts.slice(1).map((after, i) => ({
    before: parts[i],
    ms: Date.parse(after.start) - Date.parse(parts[i].end),
    others: Math.max(0, (after.number ?? 0) - (parts[i].number ?? Infinity) - 1),
  }));
  const pauses = between.filter(({ others }) => !others);
  const partMs = median(parts.map(({ start, end }) => Date.parse(end) - Date.parse(start)));
  const usualMs = median(pauses.map(({ ms }) => ms));
  const long = pauses.filter(({ ms }) => ms > usualMs + partMs).sort((a, b) => b.ms - a.ms);
  const others = sum(between.map((gap) => gap.others));
  const listed = someOf(long.map(({ before, ms }) => `${minutes(ms)} from ${localTime(before.end)}`));
  return [
    others > 0 &&
      `Between these parts, ${machine} made ${counted(others, 'other part')}: of another lot or program, or no longer stored.`,
    long.length > 0 &&
      `On ${machine}, no part was seen in ${counted(long.length, 'pause')} long enough to make one. The longest first: ${listed}.`,
  ].filter((line) => line !== false);
}

const outageWords = ({ from, to }: Outage): string =>
  `from ${localTime(from)} ${to ? `for ${minutes(Date.parse(to) - Date.parse(from))}` : 'on'}`;

export function notWatched({ parts, outages, pauses }: ReportData): Markup {
  const count = (wanted: string): number => parts.filter(({ verdict }) => verdict === wanted).length;
  const lines = [
    count('incomplete') > 0 &&
      `Not watched from start to end: ${counted(count('incomplete'), 'part')}, listed above as incomplete.`,
    count('teaching') > 0 &&
      `Not judged, since the job was being taught: ${counted(count('teaching'), 'part')}, listed above.`,
    ...pauses.map(
      ({ machine, since, until, note }) =>
        `${machine} was paused for maintenance, and not watched, ${outageWords({ machine, from: since, to: until })}${note ? `: ${note}` : '.'}`,
    ),
    ...[...groupBy(outages, ({ machine }) => machine)].map(
      ([machine, own]) =>
        `The sensor of ${machine} was lost ${counted(own.length, 'time')}: ${someOf(own.map(outageWords))}.`,
    ),
    ...[...groupBy(parts, ({ machine }) => machine)].flatMap(([machine, own]) => gapsOf(machine, own)),
    'A part that was made while the sensor or lathewatch was off is not in this report. Compare the count above with the number of parts delivered.',
  ];
  return markup`<ul>${lines.map((line) => line && markup`<li>${line}</li>`)}</ul>`;
}
