import { isAcceptedHere } from '../../parts/accepted.js';
import { epochMsAt } from '../../stream/sample-time.js';
import { breakageWatching } from '../../stream/settings.js';
import { RubbingWatch } from '../rubbing.js';
import type { Rule } from '../rule.js';

const describe = (words: string): string =>
  `The tool may have broken: ${words}. Stop and inspect the insert and the part.`;

export const toolBreakage: Rule = {
  kind: 'tool-breakage',
  marksCut: true,
  aboutReference: true,
  staleAfter: ['new-insert'],
  watch(alarm, machine) {
    let raisedInCut = false;
    const rubbing = new RubbingWatch();
    return {
      window({ window }, { cut, health, reference: { course, ofPlace, edge }, silent, partCauses }) {
        raisedInCut &&= !!cut || window.phase === 'transient';
        // Without a place to compare with, a slow source cannot tell rubbing from a step in the contour.
        const watching = ofPlace
          ? machine.alarms.breakage
          : ['on', 'no-spikes'].includes(breakageWatching(machine, health));
        const unsound = window.saturated || window.faults || window.chatter || silent.axes.length;
        if (!watching || unsound || !cut) return rubbing.reset();
        const times = course.pieces.map((piece) => rubbing.add(piece, course.seconds)).find(Boolean);
        if (!times || raisedInCut || partCauses().includes('tool-breakage')) return;
        raisedInCut = true;
        alarm.raise(edge, () =>
          describe(`the side forces grew to ${times.toFixed(1)} times their level, and the main force did not`),
        );
      },
      'spike-lasted'({ pass }, { reference, partCauses }) {
        if (!machine.alarms.breakage || partCauses().includes('tool-breakage')) return;
        alarm.raise(reference.edge, () =>
          describe(`the force spiked in pass ${pass}, and unlike on the accepted part, the forces stayed changed`),
        );
      },
      ticks(_, { sudden, reference, anchor, parts }) {
        const change = raisedInCut
          ? null
          : sudden.find(
              ({ symptom, strength }) =>
                strength >= 1 && !(symptom === 'spike' && isAcceptedHere(parts, symptom, strength)),
            );
        if (!change) return;
        raisedInCut = true;
        const timeMs = epochMsAt(change.at, anchor, machine.signal.sampleRate);
        alarm.raise(reference.edge, () => describe(change.words), { timeMs });
      },
    };
  },
};
