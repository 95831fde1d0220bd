import { groupBy } from '../../common/collections.js';
import { extent, linspace, mean, median, short } from '../../common/numbers.js';
import type { CalibrationResult } from '../../models/calibrate.js';
import { isInside, type Factor, type MeasuredCut, type Model, type ModelInput } from '../../models/model.js';
import type { Outcome } from '../../models/score.js';
import { chart, COLOURS, type Layer, type Point } from './chart.js';
import type { TitledTable } from './fit-tables.js';
import { htmlTable, markup, page, type Markup } from './page.js';

const MOST_POINTS = 1500;
const GRID = 40;
const SHADES = ['#f2f7fc', '#deebf7', '#c6dbef', '#a6cbe5', '#83b5da', '#629fcf', '#4488c2'];
const LABELS: Partial<Record<Factor, string>> = {
  speed: 'speed (m/min)',
  feed: 'feed (mm/rev)',
  depth: 'depth (mm)',
  noseRadius: 'nose radius (mm)',
  rake: 'rake (degrees)',
  ratio: 'Fy/Fz',
  force: 'resultant force (N)',
};

function heldOutCharts(outcomes: Outcome[]): Markup[] {
  const every = Math.ceil(outcomes.length / MOST_POINTS);
  const shown = outcomes.flatMap(({ predicted, measured }, i) =>
    predicted && i % every === 0 ? { ...predicted, measured } : [],
  );
  const ends = shown.length ? extent(shown.map(({ value }) => value)) : [];
  const outside = shown.filter((one) => isInside(one, one.measured) === false);
  const dots = (of: typeof shown): Point[] => of.map(({ value, measured }) => [value, measured]);
  return [
    chart({
      title: 'Measured against predicted, conditions held out',
      x: 'predicted Ra (um)',
      y: 'measured Ra (um)',
      layers: [
        {
          kind: 'bars',
          colour: '#b9c0c8',
          label: '95% interval',
          points: shown.flatMap(({ value, lower, upper }): Point[] => [
            [value, lower ?? value],
            [value, upper ?? value],
          ]),
        },
        { kind: 'dashed', colour: COLOURS.quiet, points: ends.map((end) => [end, end]) },
        {
          kind: 'dots',
          colour: COLOURS.main,
          label: 'inside',
          points: dots(shown.filter((one) => !outside.includes(one))),
        },
        { kind: 'dots', colour: COLOURS.second, label: 'outside', points: dots(outside) },
      ],
    }),
    chart({
      title: 'Residuals, conditions held out',
      x: 'predicted Ra (um)',
      y: 'measured over predicted (%)',
      layers: [
        { kind: 'dashed', colour: COLOURS.quiet, points: ends.map((end) => [end, 0]) },
        {
          kind: 'dots',
          colour: COLOURS.main,
          points: shown.map(({ value, measured }) => [value, 100 * (measured / value - 1)]),
        },
      ],
    }),
  ];
}

function mainEffect(
  model: Model,
  cuts: readonly MeasuredCut[],
  usual: ModelInput,
  factor: Factor,
  [low, high]: [number, number],
): Markup {
  const curve = linspace(low, high, 25).flatMap((value) => {
    const { ra } = model.predict({ ...usual, [factor]: value });
    return ra ? { ...ra, at: value } : [];
  });
  const levels = [...groupBy(cuts, ({ input }) => input[factor] ?? NaN)];
  const layers: Layer[] = [
    {
      kind: 'area',
      colour: COLOURS.main,
      points: curve.flatMap(({ at, lower, upper }): Point[] => [
        [at, lower ?? 0],
        [at, upper ?? 0],
      ]),
    },
    { kind: 'line', colour: COLOURS.main, label: 'model', points: curve.map(({ at, value }) => [at, value]) },
  ];
  if (levels.length <= 12)
    layers.push({
      kind: 'dots',
      colour: COLOURS.second,
      label: 'mean measured',
      points: levels.map(([level, group]) => [level, mean(group.map(({ ra }) => ra))]),
    });
  return chart({
    title: LABELS[factor] ?? factor,
    x: LABELS[factor] ?? factor,
    y: 'Ra (um)',
    layers,
    width: 340,
    height: 250,
  });
}

function contourMap(model: Model, usual: ModelInput, speeds: [number, number], feeds: [number, number]): Markup {
  const [xs, ys] = [linspace(...speeds, GRID + 1), linspace(...feeds, GRID + 1)];
  const cells = xs.slice(1).flatMap((x, i) =>
    ys.slice(1).flatMap((y, j) => {
      const centre: Point = [(xs[i] + x) / 2, (ys[j] + y) / 2];
      const { ra } = model.predict({ ...usual, speed: centre[0], feed: centre[1] });
      return ra
        ? {
            centre,
            ra: ra.value,
            corners: [
              [xs[i], ys[j]],
              [x, y],
            ] as Point[],
            inner: Math.min(i, j, GRID - 1 - i, GRID - 1 - j) > 3,
          }
        : [];
    }),
  );
  const [low, high] = extent(cells.map(({ ra }) => ra));
  const step = (high - low) / SHADES.length || 1;
  const bands = [...groupBy(cells, ({ ra }) => Math.min(SHADES.length - 1, Math.floor((ra - low) / step)))];
  const boxes = bands.flatMap(([band, members]) =>
    members.map(({ corners }): Layer => ({ kind: 'box', colour: SHADES[band], points: corners })),
  );
  const labels = bands.flatMap(([band, members]): Layer[] => {
    const inner = members.filter((cell) => cell.inner);
    const label = `${short(low + band * step)} to ${short(low + (band + 1) * step)}`;
    return inner.length ? [{ kind: 'text', colour: '#1c2127', label, points: [inner[inner.length >> 1].centre] }] : [];
  });
  return chart({
    title: 'Predicted Ra (um) by feed and speed',
    x: LABELS.speed ?? '',
    y: LABELS.feed ?? '',
    layers: [...boxes, ...labels],
    width: 640,
    height: 440,
  });
}

export function fitReport(
  title: string,
  result: CalibrationResult,
  cuts: readonly MeasuredCut[],
  remarks: string[],
  tables: TitledTable[],
): string {
  const { model } = result;
  const usual: ModelInput = Object.fromEntries(
    model.uses.map((factor) => [factor, median(cuts.flatMap(({ input }) => input[factor] ?? []))]),
  );
  const varied = (factor: Factor): [number, number] | undefined => {
    const range = model.ranges[factor];
    return range && range[0] < range[1] && model.uses.includes(factor) ? range : undefined;
  };
  const effects = model.uses.flatMap((factor) => {
    const range = varied(factor);
    return range ? mainEffect(model, cuts, usual, factor, range) : [];
  });
  const [speeds, feeds] = [varied('speed'), varied('feed')];
  const held = model.uses
    .filter((factor) => LABELS[factor])
    .map((factor) => `${LABELS[factor]} ${short(usual[factor])}`);
  return page(
    title,
    markup`<ul>${remarks.map((remark) => markup`<li>${remark}</li>`)}</ul>${heldOutCharts(result.heldOutRa)}
<h2>Main effects</h2><p>Each factor in turn, with the 95% interval. The others stay at their medians: ${held.join(', ')}.</p>${effects}
<h2>Contour map</h2>${speeds && feeds ? contourMap(model, usual, speeds, feeds) : markup`<p>None: this model does not vary in both speed and feed.</p>`}
${tables.map((table) => markup`<h2>${table.title}</h2>${htmlTable(table.rows)}`)}`,
  );
}
