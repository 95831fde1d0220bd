import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PartListing } from '../../../vocabulary/parts.js';
import { machinePath } from '../api.js';
import { Choice } from '../fields.js';
import type { Machine } from '../plant.js';
import { Problem, useLoaded } from '../use-loaded.js';
import { RunningPart } from './running-part.js';
import type { Stretch } from './trace-chart.js';

const atBlock = ({ pass, from, to }: Stretch): string => `at: { pass: ${pass}, from: ${from}, to: ${to} }`;

export function PartInProgress({ machine }: { machine: Machine }): JSX.Element {
  const { id, revision } = machine;
  const passes = useLoaded<PartListing>(machinePath(id, 'passes'), {}, revision);
  const [chosen, setChosen] = useState('');
  const stretches = (passes.value?.listing ?? []).flatMap(({ pass, stretches: own }) =>
    own.map((stretch) => ({ ...stretch, pass })),
  );
  const selected = stretches.find((stretch) => atBlock(stretch) === chosen);

  function chooseNearest(pass: number, position: number): void {
    const distance = ({ from, to }: Stretch): number => Math.max(from - position, position - to);
    const nearest = stretches
      .filter((one) => one.pass === pass)
      .sort((a, b) => distance(a) - distance(b))
      .at(0);
    setChosen(nearest ? atBlock(nearest) : '');
  }

  return (
    <section class="card in-progress">
      <RunningPart machine={machine} selected={selected} onPoint={chooseNearest} />
      <Problem of={[passes]} />
      {stretches.length > 0 && (
        <div class="filters">
          <Choice
            name="A stretch, to make it a surface"
            value={selected ? chosen : ''}
            onChange={setChosen}
            options={[
              ['', 'None'],
              ...stretches.map((one): [string, string] => [
                atBlock(one),
                `Pass ${one.pass}, ${one.from} to ${one.to} s${one.interrupted ? ', interrupted' : ''}`,
              ]),
            ]}
          />
          <code aria-live="polite">{selected && chosen}</code>
        </div>
      )}
    </section>
  );
}
