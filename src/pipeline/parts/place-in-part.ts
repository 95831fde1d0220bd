import { concatMap, defer } from 'rxjs';
import type { MachineSettings } from '../stream/settings.js';
import { Fault, orFault, stage, type Stage } from '../stream/stage.js';
import type { LatheStep } from '../stream/track-lathe.js';
import { PartWatch, type PlacedStep, type SavedParts } from './part-watch.js';
import { RepeatingCuts } from './repeating-cuts.js';
import type { StoredJobs } from './stored-job.js';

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
  const { parts } = machine;
  if (!parts) return withoutParts();
  return (steps) =>
    defer(() => {
      const watch = new PartWatch({ ...machine, parts }, saved, stored);
      return steps.pipe(concatMap((step) => (step instanceof Fault ? [step] : orFault(() => watch.stepsOf(step)))));
    });
}
