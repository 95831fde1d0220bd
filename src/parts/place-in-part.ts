import { concatMap, defer } from 'rxjs';
import type { MachineEvent } from '../stream/find-cuts.js';
import type { MachineSettings } from '../stream/settings.js';
import { Fault, orFault, stage, type Stage } from '../stream/stage.js';
import type { LatheStep } from '../stream/track-lathe.js';
import type { StoredJobs } from './job.js';
import type { PartEvent } from './part-record.js';
import { PartWatch, type PartView, type SavedParts } from './part-watch.js';
import { RepeatingCuts } from './repeating-cuts.js';

export interface PlacedStep extends LatheStep<MachineEvent | PartEvent> {
  /** Null while `parts` is off. */
  parts: PartView | null;
  /** While `parts` is off: the cuts repeat in a pattern that suggests turning it on. */
  cutsRepeat: boolean;
}

const withoutParts = (): Stage<LatheStep, PlacedStep> =>
  stage(() => {
    const cuts = new RepeatingCuts();
    return ({ event, lathe }: LatheStep) => {
      if (event.type === 'cut-end') cuts.add(event.cut, lathe.cnc?.values.tool);
      return { parts: null, cutsRepeat: cuts.found };
    };
  });

/** Adds which pass this is, and where in it. Ends of parts, and passes that are missing or far off, become steps of their own. */
export function placeInPart(
  machine: MachineSettings,
  saved?: SavedParts,
  stored: StoredJobs = () => null,
): Stage<LatheStep, PlacedStep> {
  const { parts: settings } = machine;
  if (!settings) return withoutParts();
  return (steps) =>
    defer(() => {
      const watch = new PartWatch({ ...machine, parts: settings }, saved, stored);
      let parts: PartView | null = null;

      function stepsOf(step: LatheStep): PlacedStep[] {
        const emitted = (cut: LatheStep['cut']): PlacedStep[] =>
          watch.events.splice(0).map((event) => ({ ...step, event, cut, sudden: [], parts, cutsRepeat: false }));
        watch.before(step);
        // Most steps are a few ticks in which nothing happens, and reuse the last view.
        if (
          !parts ||
          step.event.type !== 'ticks' ||
          step.sudden.length ||
          watch.events.length ||
          parts.ended ||
          parts.peak
        )
          parts = watch.view(step);
        const all = [...emitted(step.cut), Object.assign(step, { parts, cutsRepeat: false })];
        if (step.event.type === 'ticks') return all;
        const { job } = parts;
        watch.after(step);
        if (!watch.events.length && watch.savedJob === job) return all;
        parts = watch.view(step);
        if (!watch.events.length) watch.events.push({ type: 'learned' });
        return [...all, ...emitted(step.event.type === 'cut-end' ? null : step.cut)];
      }

      return steps.pipe(concatMap((step) => (step instanceof Fault ? [step] : orFault(() => stepsOf(step)))));
    });
}
