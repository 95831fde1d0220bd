import { extent, short } from '../../common/numbers.js';
import { markup, type Markup } from './page.js';

export type Point = [x: number, y: number];
export const COLOURS = { main: '#1f5fa8', second: '#b3541e', third: '#2e7d5b', quiet: '#7a828c' };

/** `bars` and `area` take points in pairs: a lower and an upper end. `box` takes two opposite corners. */
export interface Layer {
  kind: 'line' | 'dashed' | 'dots' | 'rings' | 'bars' | 'area' | 'box' | 'text';
  points: Point[];
  colour: string;
  label?: string;
}

export interface Chart {
  title: string;
  x: string;
  y: string;
  layers: Layer[];
  width?: number;
  height?: number;
  /** The x axis counts things, so it has no ticks between whole numbers. */
  wholeX?: boolean;
}

/** Shapes that tell the layers apart on paper without colour. */
const LEGEND_SIGNS: Partial<Record<Layer['kind'], string>> = {
  dots: '●',
  rings: '○',
  line: '—',
  dashed: '- -',
  bars: '|',
};

const MARGIN = { left: 54, right: 14, top: 26, bottom: 40 };

function axis(
  values: number[],
  from: number,
  to: number,
  spacing: number,
): { ticks: number[]; at: (value: number) => number } {
  const [lowest, highest] = values.length ? extent(values) : [0, 1];
  const pad = 0.03 * (highest - lowest) || Math.abs(lowest) / 10 || 1;
  const [low, high] = [lowest - pad, highest + pad];
  const rough = (high - low) / Math.max(3, Math.abs(to - from) / spacing);
  const step =
    [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough))).find((one) => one >= rough) ?? rough;
  const ticks: number[] = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push(i * step);
  return { ticks, at: (value) => Math.round(10 * (from + ((value - low) / (high - low)) * (to - from))) / 10 };
}

function draw({ kind, colour, label }: Layer, points: Point[]): Markup | Markup[] {
  const [lower, upper] = [points.filter((_, i) => i % 2 === 0), points.filter((_, i) => i % 2 === 1)];
  switch (kind) {
    case 'dots':
      return points.map(
        ([x, y]) =>
          markup`<circle cx="${x}" cy="${y}" r="${points.length > 200 ? 1.2 : 3}" fill="${colour}" fill-opacity=".75"/>`,
      );
    case 'rings':
      return points.map(([x, y]) => markup`<circle cx="${x}" cy="${y}" r="2.2" fill="#fff" stroke="${colour}"/>`);
    case 'bars':
      return markup`<path d="${lower.map((point, i) => `M${point.join()}L${upper[i].join()}`)}" stroke="${colour}" fill="none"/>`;
    case 'area':
      return markup`<polygon points="${[...lower, ...upper.reverse()].join(' ')}" fill="${colour}" fill-opacity=".2"/>`;
    case 'box':
      return markup`<path d="M${lower[0].join()}H${upper[0][0]}V${upper[0][1]}H${lower[0][0]}Z" fill="${colour}" shape-rendering="crispEdges"/>`;
    case 'text':
      return markup`<text x="${points[0][0]}" y="${points[0][1]}" fill="${colour}" text-anchor="middle" stroke="#fff" stroke-width="3" paint-order="stroke">${label}</text>`;
    default:
      return markup`<polyline points="${points.join(' ')}" fill="none" stroke="${colour}" stroke-width="1.4" stroke-dasharray="${kind === 'dashed' ? '5 4' : 'none'}"/>`;
  }
}

export function chart({ title, x: xLabel, y: yLabel, layers, width = 500, height = 320, wholeX }: Chart): Markup {
  const all = layers.flatMap((layer) => layer.points);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = axis(
    all.map((point) => point[0]),
    MARGIN.left,
    right,
    70,
  );
  const y = axis(
    all.map((point) => point[1]),
    bottom,
    MARGIN.top,
    35,
  );
  const legend = layers.filter(({ label, kind }) => label && kind !== 'text');
  return markup`<figure><figcaption>${title}</figcaption><svg role="img" aria-label="${title}" viewBox="0 0 ${width} ${height}" width="${width}">
${x.ticks.filter((tick) => !wholeX || Number.isInteger(tick)).map((tick) => markup`<path d="M${x.at(tick)},${MARGIN.top}V${bottom}" stroke="#e6e9ec"/><text x="${x.at(tick)}" y="${bottom + 15}" text-anchor="middle">${short(tick, 6)}</text>`)}
${y.ticks.map((tick) => markup`<path d="M${MARGIN.left},${y.at(tick)}H${right}" stroke="#e6e9ec"/><text x="${MARGIN.left - 6}" y="${y.at(tick) + 4}" text-anchor="end">${short(tick, 6)}</text>`)}
${layers.map((layer) =>
  draw(
    layer,
    layer.points.map(([a, b]) => [x.at(a), y.at(b)]),
  ),
)}
<text x="${MARGIN.left}" y="16">${legend.map(({ label, colour, kind }) => markup`<tspan fill="${colour}" dx="10">${LEGEND_SIGNS[kind] ?? '■'} ${label}</tspan>`)}</text>
<text x="${(MARGIN.left + right) / 2}" y="${height - 6}" text-anchor="middle">${xLabel}</text>
<text transform="translate(13 ${(MARGIN.top + bottom) / 2}) rotate(-90)" text-anchor="middle">${yLabel}</text></svg></figure>`;
}
