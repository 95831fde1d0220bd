import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { parseDecimal } from '../../common/numbers.js';
import type { CutMessage, PartMessage, ReadingMessage } from '../../vocabulary/messages.js';
import type { Interval } from '../../vocabulary/quantities.js';
import { Choice } from './fields.js';
import { briefly, clock, range, roughness, type Unit } from './format.js';
import { GaugeResults } from './gauge-results.js';
import { isAtHand, nextToMeasure, taskAmongParts, taskForCut, unmeasured, type Task } from './next-to-measure.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { operationOf } from './summary.js';
import { useTypedNumber } from './typed-numbers.js';
import { useLoaded } from './use-loaded.js';

export const OFFERED = 30;
const NO_ENTRY = { ra: '', rz: '', id: '', surface: '' };

export const inMicrometres = (text: string, unit: Unit): number | null => {
  const value = parseDecimal(text.replace(/^\s*\+/, ''));
  return value ? Number((value / unit.perMicrometre).toPrecision(6)) : null;
};

export function RoughnessField({
  name,
  value,
  onInput,
}: {
  name: string;
  value: string;
  onInput: (text: string) => void;
}): JSX.Element {
  return (
    <label>
      {name} ({usePage().unit.label})
      <input
        inputMode="decimal"
        autocomplete="off"
        value={value}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  );
}

type Made = CutMessage | PartMessage;

const nameOf = (one: Made): string =>
  one.type === 'part'
    ? `${one.number ?? ''}, ${one.verdict}, ${briefly(one.end)}`
    : clock(one.end) + (one.part === null ? '' : `, part ${one.part}`);

interface Props {
  machine: Machine;
  /** The cuts or parts that a reading can be entered for, newest first. */
  made: Made[];
  /** It also says what must be measured. On a small screen it then shows only that, until it is unfolded. */
  asks?: boolean;
}

export function ReadingForm({ machine, made, asks = false }: Props): JSX.Element {
  const { act, unit, connected } = usePage();
  const [entry, setEntry] = useState(NO_ENTRY);
  const [outcome, setOutcome] = useState<string | { reading: ReadingMessage; before: Interval | null }>('');
  const [saving, setSaving] = useState(false);
  const byPart = !!machine.status.parts;
  const offered = made.filter((one) => one.type === 'cut' || one.surfaces.length);
  const [folded, setFolded] = useState(asks);
  const form = useRef<HTMLFormElement>(null);
  useTypedNumber(() => {
    setFolded(false);
    // The field must take this very key, which comes before the form is drawn again.
    form.current?.classList.remove('folded');
    form.current?.querySelector('input')?.focus();
  });
  const stored = useLoaded<ReadingMessage[]>('readings', { machine: machine.id }, machine.revision).value ?? [];
  // The reading just saved counts at once, since a cable may type the next before the list is loaded again.
  const last = typeof outcome === 'string' ? undefined : outcome.reading;
  const readings = last ? [last, ...stored] : stored;
  const parts = offered.filter((one) => one.type === 'part');
  const next = nextToMeasure(parts, readings, last?.part) ?? offered.at(0);
  const chosen = entry.id ? offered.find(({ id }) => id === entry.id) : next;
  const open = chosen?.type === 'part' ? unmeasured(chosen, readings) : [];
  const id = chosen?.id ?? entry.id;
  const surfaces = chosen?.type === 'part' ? chosen.surfaces.map(({ operation }) => operation) : [];
  const surface = surfaces.find((name) => name === entry.surface) ?? open.at(0) ?? surfaces.at(0) ?? entry.surface;
  // Typing pins the chosen cut or part, so that the reading does not go to a newer one that ends meanwhile.
  const edit = (change: Partial<typeof entry>): void => setEntry({ ...entry, id, surface, ...change });
  const predictionFor = (operation: string | null | undefined): Interval | null =>
    operationOf(machine, operation)?.prediction ?? null;

  async function save(path: string, measured?: object, failed = ''): Promise<void> {
    const before = predictionFor(chosen?.type === 'cut' ? chosen.operation : surface);
    setSaving(true);
    const reading = await act<ReadingMessage>('POST', path, {
      ...(byPart ? { part: id, surface } : { cut: id }),
      ...measured,
    });
    setSaving(false);
    setOutcome(reading ? { reading, before } : failed);
    // An older part was chosen by hand, and its other surfaces are likely to be entered next.
    const stays = !isAtHand(parts, id) && open.some((name) => name !== surface);
    // The next number may be half typed by now.
    if (reading) setEntry((now) => (now.ra || now.rz ? now : { ...NO_ENTRY, id: stays ? id : '' }));
  }

  function submit(event: Event): void {
    event.preventDefault();
    const [ra, rz] = [inMicrometres(entry.ra, unit), inMicrometres(entry.rz, unit)];
    const typed = [entry.ra, entry.rz].filter((text) => text.trim());
    if (saving && !typed.length) return;
    // Whatever becomes of this entry, a cable would append the next one to what is left in the field.
    setEntry({ ...entry, ra: '', rz: '' });
    const failed = typed.length ? `"${typed.join('" and "')}" was not saved. ` : '';
    if (!ra || (entry.rz.trim() && !rz)) setOutcome(`${failed}Enter a number above 0, such as 2.3 or 2,3.`);
    else void save('readings', { ra, rz }, failed);
  }

  function describe({ reading, before }: Exclude<typeof outcome, string>): string {
    const { ra, inside, predicted, model, operation } = reading;
    const verdict = inside === null ? '' : `, ${inside ? 'inside' : 'outside'} the predicted ${range(predicted, unit)}`;
    const learned = model?.startsWith('adaptive:')
      ? ` The model's interval was ${range(before, unit)}, and is now ${range(predictionFor(operation), unit)}.`
      : '';
    const over = ra > (reading.surface?.limit ?? Infinity) ? ' That is over the limit.' : '';
    return `Saved Ra ${roughness(ra, unit)} ${unit.label}${byPart ? ` for ${operation}` : ''}${verdict}.${over}${learned}`;
  }

  const lastCut = made.find((one) => one.type === 'cut');
  const asked = byPart
    ? taskAmongParts(
        made.filter((one) => one.type === 'part'),
        readings,
        next?.type === 'part' ? next : undefined,
      )
    : taskForCut(lastCut, readings, operationOf(machine, lastCut?.operation)?.limits.ra);
  const task: Task = machine.status.paused && !asked.due ? { due: false, words: 'Not known' } : asked;
  const which = (
    <Choice
      name={byPart ? 'Part' : 'Cut'}
      value={id}
      onChange={(other) => edit({ id: other, surface: '' })}
      options={offered.filter((one, i) => i < OFFERED || one === chosen).map((one) => [one.id, nameOf(one)])}
    />
  );
  return (
    <form class={`card reading ${folded ? 'folded' : ''}`} ref={form} onSubmit={submit}>
      <div class="task">
        <h2>{asks ? 'To measure' : 'Enter a reading'}</h2>
        {asks && <p class={task.due ? 'answer' : 'answer quiet'}>{task.words}</p>}
        {asks && task.more && <p class="note">{task.more}</p>}
      </div>
      <button type="button" class="unfold" onClick={() => setFolded(false)}>
        Enter Ra
      </button>
      <fieldset disabled={!connected || !id}>
        {which}
        {byPart && (
          <Choice
            name="Surface"
            value={surface}
            onChange={(name) => edit({ surface: name })}
            options={surfaces.map((name) => [name, name])}
          />
        )}
        <div class="entry">
          <RoughnessField name="Measured Ra" value={entry.ra} onInput={(ra) => edit({ ra })} />
          <RoughnessField name="Rz" value={entry.rz} onInput={(rz) => edit({ rz })} />
          <button class="primary" aria-label="Save reading">
            Save
          </button>
        </div>
        <GaugeResults
          machine={machine.id}
          target={chosen?.type === 'part' ? `${surface} of part ${chosen.number ?? ''}` : 'this cut'}
          give={async (result) => {
            if (!saving) await save(`gauges/results/${result.id}`);
          }}
        />
      </fieldset>
      <p role="status">{typeof outcome === 'string' ? outcome : describe(outcome)}</p>
    </form>
  );
}
