import { isLevel, slackOf, widened } from '../../parts/signature.js';
import type { Place } from '../../parts/tracker.js';
import type { SuddenChange } from '../../signal/sudden-changes.js';
import { epochMsAt } from '../../stream/sample-time.js';
import type { Rule } from '../rule.js';

/** Where the signature has a spike too, a breakage must be this many times stronger. */
const BEYOND_USUAL = 2.5;

/** With whole parts: a contour has steps of its own, and only the signature can tell those from a breakage. */
function isUnusual({ symptom, strength }: SuddenChange, place: Place | null): boolean {
  if (!place?.taught) return symptom === 'spike';
  const { taught } = place;
  const [from, to] = widened(place.range, slackOf(taught) + 0.15);
  const usual = taught.changes.filter(
    (change) => change.symptom === symptom && change.position >= from && change.position <= to,
  );
  if (symptom === 'spike') return usual.every((change) => strength > BEYOND_USUAL * change.strength);
  return (
    !usual.length &&
    (symptom === 'rubbing' || (to < taught.seconds && isLevel(taught, [Math.max(0.2, from), to], 0.15)))
  );
}

const describe = (words: string): string =>
  `The tool may have broken: ${words}. Stop and inspect the insert and the part.`;

export const toolBreakage: Rule = {
  kind: 'tool-breakage',
  marksCut: true,
  staleAfter: ['new-insert'],
  watch(alarm, { signal, alarms }) {
    let raisedInCut = false;
    return {
      window: ({ window }, { cut }) => (raisedInCut &&= !!cut || window.phase === 'transient'),
      'cut-end'(_, { parts, edge, partCauses }) {
        const { pass, rubbing, excursion } = parts?.ended?.placed?.record ?? {};
        if (!alarms.breakage || !rubbing || excursion || raisedInCut || partCauses().includes('tool-breakage')) return;
        const words = `from ${rubbing.position.toFixed(1)} s on, both side forces were ${rubbing.times.toFixed(1)} times as before`;
        alarm.raise(edge, () => `Pass ${pass}: ${describe(words)}`);
      },
      ticks(_, { sudden, parts, operation, edge, anchor }) {
        if (!sudden.length || raisedInCut) return;
        const change = sudden.find((one) => one.strength >= 1 && (!parts || isUnusual(one, parts.place)));
        if (!change) return;
        raisedInCut = true;
        const timeMs = epochMsAt(change.at, anchor, signal.sampleRate);
        alarm.raise(parts ? edge : (operation?.id ?? null), () => describe(change.words), { timeMs });
      },
    };
  },
};
