import type { JSX } from 'preact';
import { extent, sum } from '../../../common/numbers.js';
import type { PartTrace } from '../../../vocabulary/parts.js';
import type { Forces } from '../../../vocabulary/quantities.js';
import { ALARM_TITLES } from '../format.js';

/** The band's half width, in standard deviations. */
const BAND = 2;
/** The gap between two passes, as a share of the total cutting time. */
const GAP = 0.012;
/** Passes narrower than this, in percent, have no room for their number. */
const NARROWEST_LABEL = 3.5;
const AXES = [
  ['fz', 'Fz main', 'line'],
  ['fy', 'Fy', 'dashed'],
  ['fx', 'Fx', 'dotted'],
] as const;

interface Stretch {
  pass: number;
  from: number;
  to: number;
}

/** The letter by which the chart marks a surface. */
export const surfaceLetter = ({ surfaces }: PartTrace, operation: string): string => {
  const index = surfaces.findIndex((surface) => surface.operation === operation);
  return index < 0 ? '' : index < 26 ? String.fromCharCode(65 + index) : String(index + 1);
};

/** The passes side by side, without the air between them. In SVG, so that it prints sharply. */
export function TraceChart({ trace }: { trace: PartTrace }): JSX.Element {
  const { passes, surfaces, alarms } = trace;
  const seconds = passes.map((pass) => pass.seconds);
  const gap = Math.min(GAP, 0.2 / passes.length) * sum(seconds);
  const scale = 100 / (sum(seconds) + gap * (passes.length - 1));
  const starts = seconds.map((_, i) => scale * (sum(seconds.slice(0, i)) + i * gap));
  const x = (pass: number, position: number): number =>
    starts[pass - 1] + scale * Math.min(position, seconds[pass - 1]);
  const [lowest, highest] = extent(
    passes.flatMap(({ taught, seen, scatter }) =>
      AXES.flatMap(([axis]) => [
        ...taught[axis].map((force) => force * Math.exp(BAND * scatter)),
        ...seen[axis].map(Number),
      ]),
    ),
  );
  const [bottom, top] = [Math.min(0, lowest), 1.08 * highest];
  const y = (force: number): number => (100 * (top - force)) / (top - bottom);
  const point = (i: number, k: number, force: number): string =>
    `${x(i + 1, (seconds[i] * (k + 0.5)) / passes[i].taught.fz.length).toFixed(2)},${y(force).toFixed(1)}`;

  const band = (axis: keyof Forces): string[] =>
    passes.map(({ taught, scatter }, i) => {
      const side = (sign: number): string[] =>
        taught[axis].map((force, k) => point(i, k, force * Math.exp(sign * BAND * scatter)));
      return `M${[...side(1), ...side(-1).reverse()].join('L')}Z`;
    });
  const line = (axis: keyof Forces): string[] =>
    passes.flatMap(({ seen }, i) =>
      seen[axis].map((force, k) =>
        force === null ? '' : (seen[axis][k - 1] == null ? 'M' : 'L') + point(i, k, force),
      ),
    );
  const span = ({ pass, from, to }: Stretch): { left: string; width: string } => ({
    left: `${x(pass, from)}%`,
    width: `${Math.max(0, x(pass, to) - x(pass, from))}%`,
  });
  const step =
    [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(top / 2.5))).find((one) => one <= top / 2.5) ?? top;
  const ticks = Array.from({ length: Math.floor(top / step) + 1 }, (_, i) => i * step);

  return (
    <figure>
      <figcaption>
        <strong>Forces (N), pass by pass</strong>
        {AXES.map(([axis, label, look]) => (
          <span class="key">
            <span class={`swatch ${look}`} style={{ color: `var(--${axis})` }} /> {label}
          </span>
        ))}
        <span class="key">
          <span class="swatch band" style={{ color: 'var(--fz-band)' }} /> As taught
        </span>
      </figcaption>
      <div class="trace" role="img" aria-label="Chart: the part's forces against the taught ones">
        {surfaces.map((surface) => (
          <span class="trace-surface" style={span(surface)}>
            {surfaceLetter(trace, surface.operation)}
          </span>
        ))}
        {ticks.map((force) => (
          <span class="trace-tick" style={{ top: `${y(force)}%` }}>
            <span>{force}</span>
          </span>
        ))}
        <svg viewBox="0 0 100 100" preserveAspectRatio="none">
          {AXES.map(([axis]) => (
            <path d={band(axis).join('')} style={{ fill: `var(--${axis}-band)` }} />
          ))}
          {AXES.map(([axis, , look]) => (
            <path class={look} d={line(axis).join('')} style={{ stroke: `var(--${axis})` }} />
          ))}
        </svg>
        {seconds.map((to, i) => (
          <span class="trace-pass" style={span({ pass: i + 1, from: 0, to })}>
            {(scale * to >= NARROWEST_LABEL || i % 5 === 4) && i + 1}
          </span>
        ))}
        {alarms.map(({ pass, position }) => (
          <span class="trace-alarm" style={{ left: `${x(pass, position)}%` }} />
        ))}
      </div>
      {alarms.length > 0 && (
        <p class="key">
          ▼ {alarms.map(({ kind, pass, position }) => `${ALARM_TITLES[kind]}: pass ${pass}, ${position} s`).join('; ')}
        </p>
      )}
    </figure>
  );
}
