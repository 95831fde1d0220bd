import { groupBy } from '../../common/collections.js';
import { extent, mean, short } from '../../common/numbers.js';
import type { ReportData } from '../store/report-data.js';
import type { PartMessage } from '../../vocabulary/messages.js';
import type { Surface } from '../../vocabulary/parts.js';
import { capability, controlLimits, FEWEST_FOR_PPK, standardDeviation, type ControlLimits } from './capability.js';
import { chart, COLOURS, type Layer, type Point } from './chart.js';
import { counted, localTime, type PartNamer } from './lot-words.js';
import { markup, type Markup } from './page.js';

/** Beyond this many parts, neighbours share a column of the chart, which shows their lowest and highest estimate. */
const MOST_COLUMNS = 300;
const MOST_INSERT_TIMES = 12;

/** One surface of one part, with the Ra of its readings. `x` is its place on the chart. */
interface Made {
  part: PartMessage;
  surface: Surface;
  readings: number[];
  x: number;
}

/** The surfaces that may be compared: of one machine, program, name and limit. */
export function surfaceSeries({ parts, readings }: ReportData): Made[][] {
  const readingsOf = groupBy(readings, ({ part, operation }) => JSON.stringify([part, operation]));
  const all = parts.flatMap((part) =>
    part.surfaces.map((surface) => ({
      part,
      surface,
      readings: readingsOf.get(JSON.stringify([part.id, surface.operation]))?.map(({ ra }) => ra) ?? [],
    })),
  );
  const series = groupBy(all, ({ part, surface }) =>
    JSON.stringify([part.machine, part.program, surface.operation, surface.limit ?? null]),
  );
  return [...series.values()].map((own) => own.map((one, i) => ({ ...one, x: one.part.number ?? i + 1 })));
}

/** The first parts of new inserts. A change that was assumed and then withdrawn does not count. */
function insertChanges(series: readonly Made[]): Made[] {
  const changes: Made[] = [];
  let next: Made | undefined;
  let lasting = Infinity;
  for (const made of series.toReversed()) {
    const { insert } = made.surface;
    if (insert === undefined) continue;
    if (next && insert < lasting) changes.unshift(next);
    [next, lasting] = [made, Math.min(lasting, insert)];
  }
  return changes;
}

function estimateLayers(series: readonly Made[]): Layer[] {
  const estimated = series.flatMap(({ x, surface: { ra } }) => (ra ? { x, ...ra } : []));
  const size = Math.ceil(estimated.length / MOST_COLUMNS);
  const columns = [...groupBy(estimated.keys(), (i) => Math.floor(i / size)).values()].map((own) =>
    own.map((i) => estimated[i]),
  );
  const spans = (ends: (one: (typeof estimated)[number]) => number[]): Point[] =>
    columns.flatMap((own) => extent(own.flatMap(ends)).map((y): Point => [own[0].x, y]));
  // An uncalibrated model's interval reaches five times its estimate, and would flatten all else on the chart.
  const [, highest] = extent([series[0].surface.limit ?? 0, ...estimated.map(({ value }) => value)]);
  const band = spans(({ value, lower, upper }) => [lower ?? value, Math.min(upper ?? value, 1.5 * highest)]);
  const values = spans(({ value }) => [value]);
  return [
    { kind: size > 1 ? 'area' : 'bars', colour: '#8fb0d8', label: '95% interval', points: band },
    {
      kind: size > 1 ? 'line' : 'rings',
      colour: COLOURS.main,
      label: 'estimated',
      points: size > 1 ? values : estimated.map(({ x, value }) => [x, value]),
    },
  ];
}

function controlChart(series: readonly Made[], limits: ControlLimits | null, changes: readonly Made[]): Markup {
  const { limit } = series[0].surface;
  const [first, last] = extent(series.map(({ x }) => x));
  const level = (y: number): Point[] => [
    [first - 0.5, y],
    [last + 0.5, y],
  ];
  const measured = series.flatMap(({ x, readings }) => readings.map((ra): Point => [x, ra]));
  const layers: Layer[] = [
    ...estimateLayers(series),
    ...(limits ? [limits.upper, limits.centre, limits.lower] : []).map((y, i): Layer => ({
      kind: 'dashed',
      colour: '#555c66',
      label: i ? undefined : 'control limits',
      points: level(y),
    })),
    { kind: 'line', colour: '#c01818', label: 'limit', points: limit ? level(limit) : [] },
    { kind: 'dots', colour: '#000', label: 'measured', points: measured },
  ];
  const [low, high] = extent(layers.flatMap(({ points }) => points.map(([, y]) => y)));
  const marks = (low <= high ? changes : []).flatMap(({ x }): Point[] => [
    [x - 0.5, low - 0.1 * (high - low)],
    [x - 0.5, low],
  ]);
  return chart({
    title: 'Ra of each part',
    x: 'part number',
    y: 'Ra (µm)',
    width: 720,
    height: 260,
    wholeX: true,
    layers: [{ kind: 'bars', colour: COLOURS.third, label: 'new insert', points: marks }, ...layers].filter(
      ({ points }) => points.length,
    ) as Layer[],
  });
}

function capabilityWords(means: readonly number[], limit: number | null | undefined): string {
  if (!limit) return 'Not given, since the surface has no limit.';
  const found = capability(means, limit);
  if (found)
    return `Ppk ${found.ppk.toFixed(2)}, from ${counted(means.length, 'measured part')}. With 95% confidence it is at least ${found.atLeast.toFixed(2)}.`;
  return means.length < FEWEST_FOR_PPK
    ? `Not given: it needs ${FEWEST_FOR_PPK} measured parts, and there ${means.length === 1 ? 'is' : 'are'} ${means.length}.`
    : 'Not given, since all the readings are the same.';
}

function measuredWords(measured: readonly Made[], means: readonly number[], name: PartNamer): Markup {
  if (!measured.length) return markup`No part was measured.`;
  const { limit } = measured[0].surface;
  const all = measured.flatMap(({ readings }) => readings);
  const over = measured.filter(({ readings }) => readings.some((ra) => limit && ra > limit)).map(({ part }) => part);
  const scatter = means.length > 1 ? `, standard deviation ${short(standardDeviation(means))} µm` : '';
  return markup`${counted(all.length, 'reading')} of ${counted(measured.length, 'part')}: mean ${short(mean(means))} µm${scatter}, highest ${short(extent(all)[1], 4)} µm.
${over.length ? markup`<strong>Over the limit: ${over.length > 1 ? 'parts' : 'part'} ${name(over)}.</strong>` : limit ? 'None is over the limit.' : ''}`;
}

function estimatedWords(estimates: readonly number[], limits: ControlLimits | null, parts: number): string {
  const lacking =
    parts > estimates.length ? ` There is no estimate for ${counted(parts - estimates.length, 'part')}.` : '';
  if (!limits) return estimates.length ? `1 part: ${short(estimates[0])} µm.${lacking}` : lacking;
  const outside = estimates.filter((ra) => ra < limits.lower || ra > limits.upper).length;
  return `${counted(estimates.length, 'part')}: mean ${short(limits.centre)} µm, control limits ${short(limits.lower)} to ${short(limits.upper)} µm, with ${outside.toLocaleString('en')} outside them.${lacking}`;
}

function insertWords(changes: readonly Made[], name: PartNamer): string {
  if (!changes.length) return 'None was recorded.';
  if (changes.length > MOST_INSERT_TIMES)
    return `${changes.length}, before the parts ${name(changes.map(({ part }) => part))}.`;
  return `Before ${changes.map(({ part }) => `part ${name([part])} (${localTime(part.start)})`).join(', ')}.`;
}

/** One surface's chart and figures. What was measured and what was estimated are never mixed. */
export function surfaceSection(series: readonly Made[], name: PartNamer): Markup {
  const [{ part, surface }] = series;
  const estimates = series.flatMap((one) => one.surface.ra?.value ?? []);
  const measured = series.filter(({ readings }) => readings.length);
  const means = measured.map(({ readings }) => mean(readings));
  const [limits, changes] = [controlLimits(estimates), insertChanges(series)];
  const limit = surface.limit ? `Ra at most ${surface.limit} µm` : 'no limit';
  return markup`<section><h3>${surface.operation}: ${limit} <small>${part.machine}${part.program !== null && `, program ${part.program}`}</small></h3>
${controlChart(series, limits, changes)}
<dl><dt>Measured</dt><dd>${measuredWords(measured, means, name)}</dd>
<dt>Capability</dt><dd>${capabilityWords(means, surface.limit)}</dd>
<dt>Estimated</dt><dd>${estimatedWords(estimates, limits, series.length)}</dd>
<dt>Insert changes</dt><dd>${insertWords(changes, name)}</dd></dl></section>`;
}
