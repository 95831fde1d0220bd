import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { reportedWords, type JobDetail, type SurfaceListing } from '../../../vocabulary/jobs.js';
import { Choice } from '../fields.js';
import { UNITS } from '../format.js';
import { usePage } from '../page-context.js';
import { jobPath } from './job-path.js';
import { RequestDialog, type Request } from './request-dialog.js';
import type { Stretch } from './stretch-chart.js';
import { firstValues, keysFrom, LABELS, movedTo, valuesOf, type Values } from './surface-values.js';

/** The usual grades on drawings. */
const [GRADES_UM, GRADES_UIN] = [
  [0.8, 1.6, 3.2, 6.3],
  [32, 63, 125, 250],
];
const MOST_PAIRINGS = 3;

export interface Editing {
  /** The one that was pressed. */
  stretch?: Stretch;
  surface?: SurfaceListing;
}

interface Props extends Editing {
  machine: string;
  job: JobDetail;
  done: () => void;
}

export function SurfaceDialog({ machine, job, stretch, surface, done }: Props): JSX.Element {
  const { unit } = usePage();
  const [before, setBefore] = useState(surface);
  const [values, setValues] = useState(() => (surface ? valuesOf(surface, unit) : firstValues(job, stretch)));
  const set = (changes: Partial<Values>): void => setValues((now) => ({ ...now, ...changes }));
  const field = (key: keyof Values, isNumber = true, label = LABELS[key]): JSX.Element => (
    <label>
      {label}
      <input
        autocomplete="off"
        inputMode={isNumber ? 'decimal' : 'text'}
        disabled={key === 'name' && !!before}
        value={values[key]}
        onFocus={(event) => event.currentTarget.select()}
        onInput={(event) => set({ [key]: event.currentTarget.value })}
      />
    </label>
  );
  const shortcut = (words: string, use: () => void): JSX.Element => (
    <button type="button" onClick={use}>
      {words}
    </button>
  );

  function request(): Request | string {
    const name = values.name.trim();
    if (!before && job.surfaces.some((one) => one.name === name)) return `This job has a surface ${name} already.`;
    const keys = keysFrom(values, unit, before);
    return typeof keys === 'string'
      ? keys
      : ['PUT', jobPath(machine, job.program, `surfaces/${encodeURIComponent(name)}`), keys];
  }

  const lost = job.surfaces.filter(({ place, readOnly }) => !before && !place && !readOnly);
  const pairings = values.insert ? [] : job.pairings.slice(0, MOST_PAIRINGS);
  const reported = stretch ? [stretch.tool && `tool ${stretch.tool}`, ...reportedWords(stretch)].filter(Boolean) : [];
  return (
    <RequestDialog
      title={before ? `The surface ${before.name}` : 'A new surface'}
      confirm="Save"
      request={request}
      done={done}
    >
      {stretch && lost.length > 0 && (
        <div class="buttons">
          {lost.map((one) =>
            shortcut(`This is ${one.name}`, () => {
              setBefore(one);
              setValues(movedTo(valuesOf(one, unit), stretch));
            }),
          )}
        </div>
      )}
      <div class="surface-form">
        {field('name', false)}
        {field('limit', true, `${LABELS.limit}, ${unit.label}`)}
        <div class="buttons wide" role="group" aria-label="Usual limits">
          {(unit === UNITS.um ? GRADES_UM : GRADES_UIN).map((grade) =>
            shortcut(String(grade), () => set({ limit: String(grade) })),
          )}
        </div>
        {field('speed')}
        {field('feed')}
        {field('depth')}
        {field('noseRadius')}
        {field('material', false)}
        {field('insert', false)}
        <p class="note wide">Surfaces that name the same material and insert share their readings.</p>
        <Choice
          name={LABELS.direction}
          value={values.direction}
          onChange={(direction) => set({ direction })}
          options={[
            ['turning', 'Turning'],
            ['facing', 'Facing'],
          ]}
        />
        {field('pass')}
        {field('from')}
        {field('to')}
      </div>
      <div class="buttons">
        {pairings.map(({ material, insert, noseRadius }) =>
          shortcut(`${material} with ${insert}`, () => set({ material, insert, noseRadius: String(noseRadius) })),
        )}
      </div>
      <p class="note">{reported.length > 0 && `The CNC reported: ${reported.join(', ')}.`}</p>
    </RequestDialog>
  );
}
