import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { parseDecimal } from '../common/numbers.js';
import type { CutMessage, PartMessage, ReadingMessage } from '../vocabulary/messages.js';
import type { Interval } from '../vocabulary/quantities.js';
import { Choice } from './fields.js';
import { clock, range, roughness, type Unit } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { operationOf } from './summary.js';

const OFFERED = 30;
const NO_ENTRY = { ra: '', rz: '', id: '', surface: '' };

export const inMicrometres = (text: string, unit: Unit): number | null => {
  const value = parseDecimal(text);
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
    ? `${one.number ?? ''}, ${one.verdict}, ${clock(one.end)}`
    : clock(one.end) + (one.part === null ? '' : `, part ${one.part}`);

/** `made` lists the cuts or parts that a reading can be entered for, newest first. */
export function ReadingForm({ machine, made }: { machine: Machine; made: Made[] }): JSX.Element {
  const { act, unit, connected } = usePage();
  const [entry, setEntry] = useState(NO_ENTRY);
  const [outcome, setOutcome] = useState<string | { reading: ReadingMessage; before: Interval | null }>('');
  const [saving, setSaving] = useState(false);
  const byPart = !!machine.status.parts;
  const offered = made.filter((one) => one.type === 'cut' || one.surfaces.length);
  const chosen = entry.id ? offered.find(({ id }) => id === entry.id) : offered.at(0);
  const id = chosen?.id ?? entry.id;
  const surfaces = chosen?.type === 'part' ? chosen.surfaces.map(({ operation }) => operation) : [];
  const surface = surfaces.find((name) => name === entry.surface) ?? surfaces.at(0) ?? entry.surface;
  // Typing pins the chosen cut or part, so that the reading does not go to a newer one that ends meanwhile.
  const edit = (change: Partial<typeof entry>): void => setEntry({ ...entry, id, surface, ...change });
  const predictionFor = (operation: string | null | undefined): Interval | null =>
    operationOf(machine, operation)?.prediction ?? null;

  async function submit(): Promise<void> {
    const [ra, rz] = [inMicrometres(entry.ra, unit), inMicrometres(entry.rz, unit)];
    if (!ra || (entry.rz.trim() && !rz)) return setOutcome('Enter a number above 0, such as 2.3 or 2,3.');
    const before = predictionFor(chosen?.type === 'cut' ? chosen.operation : surface);
    setSaving(true);
    const reading = await act<ReadingMessage>('POST', 'readings', {
      ...(byPart ? { part: id, surface } : { cut: id }),
      ra,
      rz,
    });
    setSaving(false);
    setOutcome(reading ? { reading, before } : '');
    // A part's other surfaces are likely to be entered next.
    if (reading)
      setEntry(
        surfaces.at(-1) === surface || !byPart
          ? NO_ENTRY
          : { ...NO_ENTRY, id, surface: surfaces[surfaces.indexOf(surface) + 1] },
      );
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

  const which = (
    <Choice
      name={byPart ? 'For the part' : 'For the cut that ended'}
      value={id}
      onChange={(other) => edit({ id: other })}
      options={offered.filter((one, i) => i < OFFERED || one === chosen).map((one) => [one.id, nameOf(one)])}
    />
  );
  return (
    <form
      class="card reading"
      onSubmit={(event) => {
        event.preventDefault();
        if (!saving) void submit();
      }}
    >
      <h2>Enter a reading</h2>
      <fieldset disabled={!connected || !id}>
        {byPart && (
          <div class="pair">
            {which}
            <Choice
              name="Surface"
              value={surface}
              onChange={(name) => edit({ surface: name })}
              options={surfaces.map((name) => [name, name])}
            />
          </div>
        )}
        <div class="pair">
          <RoughnessField name="Measured Ra" value={entry.ra} onInput={(ra) => edit({ ra })} />
          <RoughnessField name="Rz, optional" value={entry.rz} onInput={(rz) => edit({ rz })} />
        </div>
        <div class="pair">
          {!byPart && which}
          <button class="primary">Save reading</button>
        </div>
      </fieldset>
      <p role="status">{typeof outcome === 'string' ? outcome : describe(outcome)}</p>
    </form>
  );
}
