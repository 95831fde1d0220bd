import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { parseDecimal } from '../common/numbers.js';
import type { CutMessage, ReadingMessage } from '../vocabulary/messages.js';
import type { Interval } from '../vocabulary/quantities.js';
import { clock, range, roughness, type Unit } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { operationOf } from './summary.js';

const CUTS_OFFERED = 30;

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

export function ReadingForm({ machine, cuts }: { machine: Machine; cuts: CutMessage[] }): JSX.Element {
  const { act, unit, connected } = usePage();
  const [entry, setEntry] = useState({ ra: '', rz: '', cut: '' });
  const [outcome, setOutcome] = useState<string | { reading: ReadingMessage; before: Interval | null }>('');
  const [saving, setSaving] = useState(false);
  const cut = entry.cut || (cuts.at(0)?.id ?? '');
  // Typing fixes the cut, so that one that ends meanwhile does not take the reading.
  const edit = (change: Partial<typeof entry>): void => setEntry({ ...entry, cut, ...change });
  const predictionFor = (operation: string | null | undefined): Interval | null =>
    operationOf(machine, operation)?.prediction ?? null;

  async function submit(): Promise<void> {
    const [ra, rz] = [inMicrometres(entry.ra, unit), inMicrometres(entry.rz, unit)];
    if (!ra || (entry.rz.trim() && !rz)) return setOutcome('Enter a number above 0, such as 2.3 or 2,3.');
    const before = predictionFor(cuts.find(({ id }) => id === cut)?.operation);
    setSaving(true);
    const reading = await act<ReadingMessage>('POST', 'readings', { cut, ra, rz });
    setSaving(false);
    setOutcome(reading ? { reading, before } : '');
    if (reading) setEntry({ ra: '', rz: '', cut: '' });
  }

  function describe({ reading, before }: Exclude<typeof outcome, string>): string {
    const { ra, inside, predicted, model, operation } = reading;
    const verdict = inside === null ? '' : `, ${inside ? 'inside' : 'outside'} the predicted ${range(predicted, unit)}`;
    const learned = model?.startsWith('adaptive:')
      ? ` The model's interval was ${range(before, unit)}, and is now ${range(predictionFor(operation), unit)}.`
      : '';
    return `Saved Ra ${roughness(ra, unit)} ${unit.label}${verdict}.${learned}`;
  }

  return (
    <form
      class="card reading"
      onSubmit={(event) => {
        event.preventDefault();
        if (!saving) void submit();
      }}
    >
      <h2>Enter a reading</h2>
      <fieldset disabled={!connected || !cut}>
        <div class="pair">
          <RoughnessField name="Measured Ra" value={entry.ra} onInput={(ra) => edit({ ra })} />
          <RoughnessField name="Rz, optional" value={entry.rz} onInput={(rz) => edit({ rz })} />
        </div>
        <div class="pair">
          <label>
            For the cut that ended
            <select value={cut} onChange={(event) => edit({ cut: event.currentTarget.value })}>
              {cuts.map(
                (one, i) =>
                  (i < CUTS_OFFERED || one.id === cut) && (
                    <option key={one.id} value={one.id}>
                      {clock(one.end) + (one.part === null ? '' : `, part ${one.part}`)}
                    </option>
                  ),
              )}
            </select>
          </label>
          <button class="primary">Save reading</button>
        </div>
      </fieldset>
      <p role="status">{typeof outcome === 'string' ? outcome : describe(outcome)}</p>
    </form>
  );
}
