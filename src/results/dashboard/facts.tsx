import type { JSX } from 'preact';
import { short } from '../../common/numbers.js';
import type { Edge } from '../../vocabulary/messages.js';
import { fixed, flagWords, range, roughness, UNKNOWN } from './format.js';
import { usePage } from './page-context.js';
import { counted } from './parts/words.js';
import type { Machine } from './plant.js';
import { signalFact, stopNotes } from './signal-notes.js';
import { operationOf, shownOf } from './summary.js';

export const edgeWords = ({ cuts, cuttingSeconds, chipVolume }: Edge): string =>
  `${counted(cuts, 'cut')}, ${fixed(cuttingSeconds / 60, 1)} min, ${fixed(chipVolume, 0)} cm³`;

/** What qualifies the estimate or holds the lathe, in words, the gravest first. */
export function notesOn(machine: Machine): string[] {
  const { cuts, teachCuts, state } = operationOf(machine)?.baseline ?? {};
  // With parts, the estimate's flags are left out: they change with every pass, and the verdict gives its own reasons.
  const { parts } = machine.status;
  const flags = new Set([...((!parts && shownOf(machine).values?.flags) || []), ...machine.status.flags]);
  // The summary already shows `process-changed`, and `teaching` is added below with its count.
  flags.delete('process-changed');
  flags.delete('teaching');
  // A pause is said at the top of every tab.
  if (machine.status.paused) flags.delete('paused');
  const teaching =
    !parts && state && state !== 'taught' ? [`${flagWords(['teaching'])[0]}: ${cuts} of ${teachCuts} good cuts`] : [];
  return [...stopNotes(machine.status), ...flagWords([...flags]), ...teaching];
}

export function Facts({ machine }: { machine: Machine }): JSX.Element {
  const { unit } = usePage();
  const { values, label } = shownOf(machine);
  const { cnc, control, dropped } = machine.status;
  const { model } = operationOf(machine) ?? {};
  const { conditions, rz, chanceOverLimit, temperature } = values ?? {};
  const facts: [string, string | false | null | undefined][] = [
    ['Speed', conditions ? `${short(conditions.speed)} m/min` : UNKNOWN],
    ['Feed', conditions ? `${short(conditions.feed)} mm/rev` : UNKNOWN],
    ['Depth, nose radius', conditions ? `${conditions.depth}, ${conditions.noseRadius} mm` : UNKNOWN],
    ['Fx, Fy, Fz', values && `${[values.fx, values.fy, values.fz].map((force) => fixed(force, 0)).join(', ')} N`],
    ['Fy/Fz', fixed(values?.ratio, 2)],
    ['Temperature', temperature != null && `${fixed(temperature, 0)} °C`],
    ['Rz', rz && `${roughness(rz.value, unit)} (${range(rz, unit)}) ${unit.label}`],
    [
      'Chance of Ra over the limit',
      // Hidden with parts: the live chance does not allow for wear, so it could contradict the verdict.
      !machine.status.parts &&
        chanceOverLimit != null &&
        (chanceOverLimit < 0.01
          ? 'under 1%'
          : chanceOverLimit > 0.99
            ? 'over 99%'
            : `${fixed(100 * chanceOverLimit, 0)}%`),
    ],
    ['Speed and feed from', cnc ? (cnc.lost ? 'unknown' : 'the CNC') : 'the configuration'],
    ['Tool', cnc?.tool],
    ['Program, part', (cnc?.program ?? cnc?.part) && `${cnc?.program ?? UNKNOWN}, ${cnc?.part ?? UNKNOWN}`],
    [
      control?.apply ? 'Feed override, applied' : 'Feed override, suggested',
      control && (control.enabled ? `${fixed(control.apply ? control.applied : control.suggested, 0)}%` : 'off'),
    ],
    signalFact(machine.status),
    ['Model', model],
    ['Samples lost', dropped.lostSamples > 0 && String(dropped.lostSamples)],
  ];
  return (
    <section class="card facts">
      <h2>Conditions, {label}</h2>
      <ul class="flags" aria-label="Notes on the estimate">
        {notesOn(machine).map((words) => (
          <li>{words}</li>
        ))}
      </ul>
      <dl>
        {facts.map(
          ([name, value]) =>
            value && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ),
        )}
      </dl>
    </section>
  );
}
