import type { JSX } from 'preact';
import { reportedWords, type JobDetail, type SurfaceListing } from '../../../vocabulary/jobs.js';

type Pass = JobDetail['passes'][number];
export type Stretch = Pass['stretches'][number] & { pass: number; tool: string | null };

/** The main force over a piece of a pass. */
function Curve({ pass, from, to, top }: { pass: Pass; from: number; to: number; top: number }): JSX.Element {
  const each = pass.seconds / pass.course.length;
  const points = pass.course.map((force, i) => `${((i + 0.5) * each).toFixed(2)},${top - Math.abs(force)}`);
  return (
    <svg viewBox={`${from} 0 ${to - from} ${top}`} preserveAspectRatio="none" aria-hidden="true">
      <polygon points={`0,${top} ${points.join(' ')} ${pass.seconds},${top}`} />
    </svg>
  );
}

interface Props {
  job: JobDetail;
  onPress: (stretch: Stretch, surface?: SurfaceListing) => void;
}

function PassChart({ job, pass, top, onPress }: Props & { pass: Pass; top: number }): JSX.Element {
  const between = (from: number, to: number): JSX.Element | false =>
    to - from > 0.05 && (
      <span class="unsteady" style={{ flexGrow: to - from }}>
        <Curve {...{ pass, from, to, top }} />
      </span>
    );
  return (
    <li style={{ flexGrow: pass.seconds }}>
      <span class="note">{`Pass ${pass.pass}${pass.tool ? `, tool ${pass.tool}` : ''}`}</span>
      <div class="stretches">
        {pass.stretches.map((own, i) => {
          const { from, to, finishing, interrupted } = own;
          const stretch = { ...own, pass: pass.pass, tool: pass.tool };
          const on = job.surfaces.filter(
            ({ place }) => place?.pass === pass.pass && place.from < to && from < place.to,
          );
          const label = on.map(({ name }) => name).join(', ') || (finishing ? 'Finish?' : '');
          return (
            <>
              {between(pass.stretches[i - 1]?.to ?? 0, from)}
              <button
                class={on.length ? 'stretch named' : finishing ? 'stretch suggested' : 'stretch'}
                style={{ flexGrow: to - from }}
                onClick={() => onPress(stretch, on.at(0))}
              >
                <Curve {...{ pass, from, to, top }} />
                <strong>{label}</strong>
                <span class="unseen">{`Pass ${pass.pass},`}</span>
                {[`${from} to ${to} s`, ...(interrupted ? ['interrupted'] : []), ...reportedWords(stretch)].map(
                  (words) => (
                    <span>{words}</span>
                  ),
                )}
              </button>
            </>
          );
        })}
        {between(pass.stretches.at(-1)?.to ?? 0, pass.seconds)}
      </div>
    </li>
  );
}

/** The taught part, with each steady stretch as a button. */
export function StretchChart({ job, onPress }: Props): JSX.Element {
  const top = 1.05 * Math.max(1, ...job.passes.map(({ course }) => Math.max(...course.map(Math.abs))));
  return (
    <ul class="stretch-chart" aria-label="The main force in each pass">
      {job.passes.map((pass) => (
        <PassChart key={pass.pass} {...{ job, pass, top, onPress }} />
      ))}
    </ul>
  );
}
