import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { usePage } from './page-context.js';

export type Values = (number | null)[];

/**
 * One entry of the legend. A band takes two lists of values, lower and upper. Other looks draw every list alike. Marks
 * are vertical lines before each value that is not null.
 */
export interface Curve {
  label?: string;
  look: 'line' | 'dashed' | 'dotted' | 'heavy' | 'band' | 'dots' | 'marks';
  /** The name of a CSS variable. */
  colour: string;
  values: Values[];
}

interface Props {
  title: string;
  x: number[];
  xKind: 'time' | 'count' | 'hz';
  xRange?: [number, number];
  /** The y axis always covers at least this range. */
  yRange: [number, number];
  curves: Curve[];
  size: 'large' | 'medium' | 'small';
}

const DASHES: Partial<Record<Curve['look'], number[]>> = { dashed: [8, 5], dotted: [2, 3] };

const verticalLines: uPlot.Series.PathBuilder = (plot, index) => {
  const stroke = new Path2D();
  const { top, height } = plot.bbox;
  for (const [i, value] of [...plot.data[index]].entries()) {
    if (value == null) continue;
    const x = plot.valToPos(plot.data[0][i] - 0.5, 'x', true);
    stroke.moveTo(x, top);
    stroke.lineTo(x, top + height);
  }
  return { stroke };
};

function optionsFor(element: HTMLElement, { xKind, curves }: Props, latest: () => Props): uPlot.Options {
  const style = getComputedStyle(element);
  const paint = (name: string): string => style.getPropertyValue(`--${name}`);
  const series: uPlot.Series[] = [{}];
  const bands: uPlot.Band[] = [];
  for (const { look, colour, values } of curves) {
    if (look === 'marks') {
      series.push({ auto: false, stroke: paint(colour), width: 2, points: { show: false }, paths: verticalLines });
      continue;
    }
    const points =
      look === 'dots'
        ? { show: true, size: 11, fill: paint(colour) }
        : { show: xKind === 'count' && look === 'line', size: 5, fill: paint(colour) };
    const dash = DASHES[look]?.map((length) => length * devicePixelRatio);
    const drawn = {
      stroke: paint(colour),
      width: { band: 0.01, heavy: 3, line: 2, dashed: 1.5, dotted: 2, dots: 1 }[look],
      dash,
      points,
    };
    series.push(...values.map(() => ({ ...drawn, ...(look === 'dots' && { paths: () => null }) })));
    if (look === 'band') bands.push({ series: [series.length - 1, series.length - 2], fill: paint(colour) });
  }
  const axis = {
    stroke: paint('muted'),
    font: `${Math.round(0.8 * parseFloat(style.fontSize))}px system-ui, sans-serif`,
    grid: { stroke: paint('grid'), width: 1 },
    ticks: { show: false },
  };
  const labels = {
    time: (tick: number) => new Date(1000 * tick).toTimeString().slice(0, 8),
    hz: (tick: number) => `${tick} Hz`,
    count: String,
  }[xKind];
  const steps = xKind === 'hz' ? undefined : [1, 2, 5, 10, 15, 20, 30, 50, 100, 200, 500, 1000, 5000];
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    series,
    bands,
    // Room for half of the last label of the x axis.
    padding: [null, 2.2 * parseFloat(style.fontSize), null, null],
    legend: { show: false },
    cursor: { show: false },
    axes: [
      {
        ...axis,
        size: 30,
        space: xKind === 'count' ? 45 : 95,
        ...(steps && { incrs: steps }),
        values: (_, ticks) => ticks.map(labels),
      },
      { ...axis, size: 50, space: 26 },
    ],
    scales: {
      x: { time: false, range: (_, low, high) => latest().xRange ?? [low ?? 0, high ?? 1] },
      y: {
        range: (_, low, high) => [
          Math.min(latest().yRange[0], low ?? Infinity),
          1.06 * Math.max(latest().yRange[1], high ?? 0),
        ],
      },
    },
  };
}

export function Chart(props: Props): JSX.Element {
  const { title, x, curves, size } = props;
  const { dark } = usePage();
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const latest = useRef(props);
  latest.current = props;

  useEffect(() => {
    const element = holder.current;
    if (!element) return;
    const made = (plot.current = new uPlot(
      optionsFor(element, latest.current, () => latest.current),
      [[]],
      element,
    ));
    const resizing = new ResizeObserver(() =>
      made.setSize({ width: element.clientWidth, height: element.clientHeight }),
    );
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      made.destroy();
    };
  }, [dark, curves.length]);
  useEffect(() => plot.current?.setData([x, ...curves.flatMap((curve) => curve.values)]));

  return (
    <figure>
      <figcaption>
        <strong>{title}</strong>
        {curves.map(
          ({ label, look, colour }) =>
            label && (
              <span class="key">
                <span class={`swatch ${look}`} style={{ color: `var(--${colour})` }} /> {label}
              </span>
            ),
        )}
      </figcaption>
      <div ref={holder} class={`plot ${size}`} role="img" aria-label={`Chart: ${title}`} />
    </figure>
  );
}
